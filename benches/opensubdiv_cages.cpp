// OpenSubdiv's ways from the points of a cage to the positions and normals of its limit surface, on every core.
//
// `opensubdiv_cages CAGE.obj SEGMENTS bfr|stencils|patches`. A quad gets a grid of so many segments, and each corner of
// any other face one of half as many, as in isoparm. The paths are those of `opensubdiv.cpp` that run on threads.
// Refinement stops at the level whose faces are one cell, and samples are compared with Bfr in double precision.

#include <opensubdiv/bfr/refinerSurfaceFactory.h>
#include <opensubdiv/bfr/surface.h>
#include <opensubdiv/far/patchMap.h>
#include <opensubdiv/far/patchTableFactory.h>
#include <opensubdiv/far/stencilTableFactory.h>
#include <opensubdiv/far/topologyDescriptor.h>
#include <opensubdiv/osd/cpuPatchTable.h>
#include <opensubdiv/osd/ompEvaluator.h>

#include <filesystem>
#include <fstream>
#include <memory>
#include <set>
#include <sstream>

#include "torus.hpp"

using namespace OpenSubdiv;
using std::shared_ptr, std::vector;

static const Osd::BufferDescriptor POINT(0, 3, 3), POSITION(0, 3, 8), DU(0, 3, 6), DV(3, 3, 6);

// A quad, or one corner of another face.
struct Grid {
  int face, corner, first;
  const vector<float> *s, *t;
};

struct Cage {
  std::string name;
  Points points;
  vector<int> sizes, corners, creased;
  vector<float> sharpness;
  // The parameters of a quad's grid and of a corner's.
  vector<float> s[2], t[2];
  vector<Grid> grids;
  int vertices = 0, level = 0;

  Cage(const char *path, int segments) : name(std::filesystem::path(path).stem()) {
    std::ifstream file(path);
    for (std::string line, word; std::getline(file, line);) {
      std::istringstream words(line);
      if (!(words >> word)) continue;
      if (word == "v") {
        for (float &coordinate : points.emplace_back()) words >> coordinate;
      } else if (word == "f") {
        for (sizes.push_back(0); words >> word; ++sizes.back()) corners.push_back(std::stoi(word) - 1);
      } else if (word == "t" && words >> word && word == "crease") {
        words >> word >> creased.emplace_back();
        words >> creased.emplace_back() >> sharpness.emplace_back();
      }
    }
    for (const int half : {0, 1})
      for (int n = segments >> half, k = 0; k < (n + 1) * (n + 1); ++k)
        s[half].push_back(k % (n + 1) / float(n)), t[half].push_back(k / (n + 1) / float(n));
    for (int face = 0; face < int(sizes.size()); ++face)
      for (int half = sizes[face] != 4, corner = 0; corner < (half ? sizes[face] : 1); ++corner)
        grids.push_back({face, corner, vertices, &s[half], &t[half]}), vertices += s[half].size();
    while (1 << level < segments) ++level;
  }

  shared_ptr<Far::TopologyRefiner> topology() const {
    Far::TopologyDescriptor mesh;
    mesh.numVertices = points.size(), mesh.numFaces = sizes.size(), mesh.numCreases = sharpness.size();
    mesh.numVertsPerFace = sizes.data(), mesh.vertIndicesPerFace = corners.data();
    mesh.creaseVertexIndexPairs = creased.data(), mesh.creaseWeights = sharpness.data();
    Sdc::Options rules;
    rules.SetVtxBoundaryInterpolation(Sdc::Options::VTX_BOUNDARY_EDGE_AND_CORNER);
    using Factory = Far::TopologyRefinerFactory<Far::TopologyDescriptor>;
    return shared_ptr<Far::TopologyRefiner>(Factory::Create(mesh, Factory::Options(Sdc::SCHEME_CATMARK, rules)));
  }
};

// Where a vertex of a grid is in Bfr's parameters.
template <class Real> static std::array<Real, 2> place(const Bfr::Surface<Real> &surface, const Grid &grid, int k) {
  std::array<Real, 2> own = {(*grid.s)[k], (*grid.t)[k]}, whole = own;
  const auto parameters = surface.GetParameterization();
  if (parameters.HasSubFaces()) parameters.ConvertNormalizedSubFaceToCoord(grid.corner, own.data(), whole.data());
  return whole;
}

// The caps at the corners of a grid are approximate, so an inner vertex of each is compared.
static bool is_right(const Cage &cage, const Vertex *vertices) {
  const auto refiner = cage.topology();
  const Bfr::RefinerSurfaceFactory<> surfaces(*refiner);
  const vector<double> points(cage.points[0].data(), cage.points[0].data() + 3 * cage.points.size());
  const auto [least, most] = std::minmax_element(points.begin(), points.end());
  int wrong = 0, tried = 0;
  for (size_t index = 0; index < cage.grids.size(); index += 7, ++tried) {
    const Grid &grid = cage.grids[index];
    Bfr::Surface<double> surface;
    surfaces.InitVertexSurface(grid.face, &surface);
    vector<double> net(3 * surface.GetNumPatchPoints());
    surface.PreparePatchPoints(points.data(), 3, net.data(), 3);
    double position[3], du[3], dv[3], normal[3], apart = 0, along = 0;
    const int k = grid.s->size() / 2 + 1;
    surface.Evaluate(place(surface, grid, k).data(), net.data(), 3, position, du, dv);
    unit_normal(du, dv, normal);
    const Vertex &vertex = vertices[grid.first + k];
    for (int axis = 0; axis < 3; ++axis)
      apart += std::abs(position[axis] - vertex.position[axis]), along += normal[axis] * vertex.normal[axis];
    wrong += !(apart <= 1e-4 * (*most - *least) && along > 0.999);
  }
  // A few faces have no area, and so no normal.
  return wrong <= tried / 100;
}

// Faces with the same stencils share them, so those of regular faces stay in the cache.
static Path bfr(const Cage &cage) {
  const auto refiner = cage.topology();
  const auto surfaces = std::make_shared<Bfr::RefinerSurfaceFactory<>>(*refiner);
  const auto patches = std::make_shared<vector<Bfr::Surface<float>>>(cage.grids.size());
  const auto known = std::make_shared<std::set<vector<float>>>();
  vector<const float *> stencils(cage.grids.size());
  for (size_t index = 0; index < cage.grids.size(); ++index)
    surfaces->InitVertexSurface(cage.grids[index].face, &(*patches)[index]);
#pragma omp parallel for schedule(dynamic, 16)
  for (size_t index = 0; index < cage.grids.size(); ++index) {
    const auto &patch = (*patches)[index];
    const int count = patch.GetNumControlPoints(), size = cage.grids[index].s->size();
    vector<float> own(3 * count * size);
    for (int k = 0; k < size; ++k) {
      float *weights = &own[3 * count * k];
      patch.EvaluateStencil(place(patch, cage.grids[index], k).data(), weights, weights + count, weights + 2 * count);
    }
#pragma omp critical
    stencils[index] = known->insert(std::move(own)).first->data();
  }
  const shared_ptr<Vertex[]> vertices(new Vertex[cage.vertices]);
  const auto run = [=, &cage, kept = known] {
#pragma omp parallel for schedule(dynamic, 16)
    for (size_t index = 0; index < cage.grids.size(); ++index) {
      const auto &patch = (*patches)[index];
      const Grid &grid = cage.grids[index];
      const int count = patch.GetNumControlPoints();
      vector<float> net(3 * count);
      patch.GatherControlPoints(cage.points[0].data(), 3, net.data(), 3);
      for (size_t k = 0; k < grid.s->size(); ++k) {
        auto &[position, normal, uv] = vertices[grid.first + k];
        const float *weights = stencils[index] + 3 * count * k;
        float du[3], dv[3];
        patch.ApplyStencil(weights, net.data(), 3, position);
        patch.ApplyStencil(weights + count, net.data(), 3, du);
        patch.ApplyStencil(weights + 2 * count, net.data(), 3, dv);
        unit_normal(du, dv, normal);
      }
    }
  };
  return {run, [=] { return vertices.get(); }};
}

using Evaluate = std::function<void(int first, int count, float *positions, float *derivatives)>;

// `refine` comes first in each run. Vertices go in blocks that stay in the cache.
static Path on_threads(const Cage &cage, std::function<void()> refine, Evaluate evaluate) {
  constexpr int BLOCK = 16384;
  const shared_ptr<Vertex[]> vertices(new Vertex[cage.vertices]);
  const auto run = [=, total = cage.vertices, derivatives = vector<float>(6 * BLOCK)]() mutable {
    refine();
    for (int first = 0; first < total; first += BLOCK) {
      const int count = std::min(BLOCK, total - first);
      evaluate(first, count, vertices[first].position, derivatives.data());
#pragma omp parallel for
      for (int k = 0; k < count; ++k) unit_normal(&derivatives[6 * k], &derivatives[6 * k + 3], vertices[first + k].normal);
    }
  };
  return {run, [=] { return vertices.get(); }};
}

static Far::PatchTableFactory::Options patch_options(const Cage &cage) {
  Far::PatchTableFactory::Options options(cage.level);
  options.useInfSharpPatch = true;
  options.SetEndCapType(Far::PatchTableFactory::Options::ENDCAP_BSPLINE_BASIS);
  return options;
}

static bool timed(const Cage &cage, const char *peer, const std::function<Path()> &set_up, double building = 0) {
  return measure({cage.name, cage.vertices, [&](const Vertex *all) { return is_right(cage, all); }}, peer, set_up, building);
}

static bool stencil_paths(const Cage &cage) {
  shared_ptr<const Far::LimitStencilTable> table;
  const double building = seconds_of([&] {
    const auto refiner = cage.topology();
    refiner->RefineAdaptive(patch_options(cage).GetRefineAdaptiveOptions());
    Far::LimitStencilTableFactory::LocationArrayVec faces;
    for (const Grid &grid : cage.grids) {
      auto &own = faces.emplace_back();
      own.ptexIdx = faces.size() - 1, own.numLocations = grid.s->size(), own.s = grid.s->data(), own.t = grid.t->data();
    }
    table.reset(Far::LimitStencilTableFactory::Create(*refiner, faces));
  });
  const auto openmp = [&] {
    return on_threads(cage, [] {}, [&](int first, int count, float *positions, float *derivatives) {
      Osd::OmpEvaluator::EvalStencils(cage.points[0].data(), POINT, positions, POSITION, derivatives, DU, derivatives, DV,
                                      &table->GetSizes()[first], &table->GetOffsets()[first],
                                      table->GetControlIndices().data(), table->GetWeights().data(),
                                      table->GetDuWeights().data(), table->GetDvWeights().data(), 0, count);
    });
  };
  return timed(cage, "OpenSubdiv, limit stencils, OpenMP", openmp, building);
}

static bool patch_paths(const Cage &cage) {
  shared_ptr<const Far::PatchTable> table;
  shared_ptr<const Far::StencilTable> stencils;
  vector<Osd::PatchCoord> places;
  const double building = seconds_of([&] {
    const auto refiner = cage.topology();
    refiner->RefineAdaptive(patch_options(cage).GetRefineAdaptiveOptions());
    table.reset(Far::PatchTableFactory::Create(*refiner, patch_options(cage)));
    Far::StencilTableFactory::Options options;
    options.generateOffsets = options.generateIntermediateLevels = true;
    stencils.reset(Far::StencilTableFactory::Create(*refiner, options));
    const auto *caps = table->GetLocalPointStencilTable();
    if (const auto *all = Far::StencilTableFactory::AppendLocalPointStencilTable(*refiner, stencils.get(), caps))
      stencils.reset(all);
    const Far::PatchMap map(*table);
    for (size_t index = 0; index < cage.grids.size(); ++index)
      for (size_t k = 0; k < cage.grids[index].s->size(); ++k) {
        const float s = (*cage.grids[index].s)[k], t = (*cage.grids[index].t)[k];
        places.emplace_back(*map.FindPatch(index, s, t), s, t);
      }
  });
  Points points = cage.points;
  points.resize(points.size() + stencils->GetNumStencils());
  const auto openmp = [&] {
    const auto stored = std::make_shared<Osd::CpuPatchTable>(table.get());
    const auto refine = [&] {
      Osd::OmpEvaluator::EvalStencils(points[0].data(), POINT, points[0].data() + 3 * cage.points.size(), POINT,
                                      stencils->GetSizes().data(), stencils->GetOffsets().data(),
                                      stencils->GetControlIndices().data(), stencils->GetWeights().data(), 0,
                                      stencils->GetNumStencils());
    };
    return on_threads(cage, refine, [&, stored](int first, int count, float *positions, float *derivatives) {
      Osd::OmpEvaluator::EvalPatches(points[0].data(), POINT, positions, POSITION, derivatives, DU, derivatives, DV,
                                     count, &places[first], stored->GetPatchArrayBuffer(),
                                     stored->GetPatchIndexBuffer(), stored->GetPatchParamBuffer());
    });
  };
  return timed(cage, "OpenSubdiv, patch table, OpenMP", openmp, building);
}

int main(int count, char **words) {
  const std::string which = count == 4 ? words[3] : "";
  if (which != "bfr" && which != "stencils" && which != "patches") {
    std::fputs("expected a cage, an even number of segments, and bfr, stencils or patches\n", stderr);
    return 2;
  }
  const Cage cage(words[1], std::stoi(words[2]));
  if (which == "bfr") return !timed(cage, "OpenSubdiv, Bfr", [&] { return bfr(cage); });
  return !(which == "stencils" ? stencil_paths(cage) : patch_paths(cage));
}
