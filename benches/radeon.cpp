// Has the Vulkan driver compile SPIR-V compute shaders, and prints its statistics as lines of JSON.
// The arguments are pairs of a file and an entry point. `radeon.py` runs it on AMD's compiler.
#include <vulkan/vulkan.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <vector>

static void require(VkResult result, const char *step) {
  if (result >= VK_SUCCESS) return;
  std::fprintf(stderr, "cannot %s: Vulkan error %d\n", step, result);
  std::exit(1);
}

// As `src/gpu/binding.rs` and `src/gpu/instances/steps.rs` number them. Instances have buffers where cages have textures.
static VkDescriptorType type_of(uint32_t binding, bool is_for_instances) {
  if (binding < 2) return VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER;
  if (binding >= 18 && binding < (is_for_instances ? 32 : 50)) return VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE;
  return binding < 50 ? VK_DESCRIPTOR_TYPE_STORAGE_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
}

static VkDevice open_device() {
  const VkApplicationInfo about{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
  const VkInstanceCreateInfo for_instance{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &about};
  VkInstance instance;
  require(vkCreateInstance(&for_instance, nullptr, &instance), "load the driver");
  uint32_t adapters = 1;
  VkPhysicalDevice adapter;
  require(vkEnumeratePhysicalDevices(instance, &adapters, &adapter), "find an adapter");
  const float priority = 1;
  const VkDeviceQueueCreateInfo for_queue{
      .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
  const VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR statistics{
      .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR,
      .pipelineExecutableInfo = VK_TRUE};
  const char *extensions[] = {VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME};
  const VkDeviceCreateInfo for_device{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                      .pNext = &statistics,
                                      .queueCreateInfoCount = 1,
                                      .pQueueCreateInfos = &for_queue,
                                      .enabledExtensionCount = 1,
                                      .ppEnabledExtensionNames = extensions};
  VkDevice device;
  require(vkCreateDevice(adapter, &for_device, nullptr, &device), "open the device");
  return device;
}

static VkPipelineLayout lay_out(VkDevice device, bool is_for_instances) {
  std::vector<VkDescriptorSetLayoutBinding> bindings;
  for (uint32_t binding = 0; binding < 82; ++binding)
    bindings.push_back({binding, type_of(binding, is_for_instances), 1, VK_SHADER_STAGE_COMPUTE_BIT, nullptr});
  const VkDescriptorSetLayoutCreateInfo for_set{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                .bindingCount = uint32_t(bindings.size()),
                                                .pBindings = bindings.data()};
  VkDescriptorSetLayout set;
  require(vkCreateDescriptorSetLayout(device, &for_set, nullptr, &set), "lay out the bindings");
  const VkPipelineLayoutCreateInfo for_layout{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
  VkPipelineLayout layout;
  require(vkCreatePipelineLayout(device, &for_layout, nullptr, &layout), "lay out the pipeline");
  return layout;
}

static VkPipeline compile(VkDevice device, VkPipelineLayout layout, const char *path, const char *entry) {
  std::ifstream file(path, std::ios::binary);
  const std::vector<char> bytes(std::istreambuf_iterator<char>(file), {});
  const VkShaderModuleCreateInfo for_module{.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                            .codeSize = bytes.size(),
                                            .pCode = reinterpret_cast<const uint32_t *>(bytes.data())};
  VkShaderModule shader;
  require(vkCreateShaderModule(device, &for_module, nullptr, &shader), "load a shader");
  const VkComputePipelineCreateInfo for_pipeline{
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
      .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                .module = shader,
                .pName = entry},
      .layout = layout};
  VkPipeline pipeline;
  require(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &for_pipeline, nullptr, &pipeline), "compile");
  return pipeline;
}

int main(int count, char **words) {
  const VkDevice device = open_device();
  const auto list = reinterpret_cast<PFN_vkGetPipelineExecutableStatisticsKHR>(
      vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR"));
  for (int word = 1; word + 1 < count; word += 2) {
    const VkPipelineLayout layout = lay_out(device, std::strstr(words[word], "/Instances.") != nullptr);
    const VkPipelineExecutableInfoKHR which{.sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR,
                                            .pipeline = compile(device, layout, words[word], words[word + 1])};
    uint32_t length = 64;
    std::vector<VkPipelineExecutableStatisticKHR> found(
        length, {.sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR});
    require(list(device, &which, &length, found.data()), "read the statistics");
    for (uint32_t k = 0; k < length; ++k)
      std::printf("%c\"%s\": %llu", k ? ',' : '{', found[k].name, static_cast<unsigned long long>(found[k].value.u64));
    std::puts("}");
  }
}
