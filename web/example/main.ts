// Shows a CAD file with three.js, and names the face that is clicked.

import { faceAt, IsoparmLoader } from "isoparm/three";
import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

const [canvas, picker, status] = [document.querySelector("canvas"), document.querySelector("input"), document.querySelector("p")];
if (!canvas || !picker || !status) throw new Error("the page is incomplete");

const renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
const camera = new THREE.PerspectiveCamera(35).add(new THREE.DirectionalLight("white", 1.8).translateX(0.4));
const scene = new THREE.Scene().add(camera, new THREE.HemisphereLight("white", "gray", 1.5));
const controls = new OrbitControls(camera, canvas);
const loader = new IsoparmLoader();
let model = new THREE.Group();

const draw = (): void => { renderer.render(scene, camera); };

const resize = (): void => {
  renderer.setPixelRatio(devicePixelRatio);
  renderer.setSize(innerWidth, innerHeight);
  camera.aspect = innerWidth / innerHeight;
  camera.updateProjectionMatrix();
  draw();
};

const show = async (name: string, loading: Promise<THREE.Group>): Promise<void> => {
  status.textContent = `Reading ${name}…`;
  try {
    const loaded = await loading;
    model.traverse((own) => { (own as Partial<THREE.Mesh>).geometry?.dispose(); });
    scene.remove(model).add((model = loaded));
    const { center, radius } = new THREE.Box3().setFromObject(model).getBoundingSphere(new THREE.Sphere());
    camera.position.set(1.6, 1.4, 2.4).multiplyScalar(radius).add(center);
    [camera.near, camera.far] = [radius / 50, radius * 50];
    controls.target.copy(center);
    controls.update();
    resize();
    status.textContent = `${name}: ${renderer.info.render.triangles.toLocaleString("en")} triangles. Drag to turn it, and click a face.`;
  } catch (error) {
    status.textContent = `${name}: ${error instanceof Error ? error.message : String(error)}`;
  }
};

canvas.onclick = (event): void => {
  const ray = new THREE.Raycaster();
  ray.setFromCamera(new THREE.Vector2((2 * event.clientX) / innerWidth - 1, 1 - (2 * event.clientY) / innerHeight), camera);
  const [hit] = ray.intersectObject(model);
  const face = hit && faceAt(hit);
  if (face) status.textContent = `${hit.object.name}, face ${String(face.face)}`;
};
picker.onchange = (): void => {
  const file = picker.files?.[0];
  if (file) void show(file.name, loader.parseAsync(file));
};
controls.addEventListener("change", draw);
addEventListener("resize", resize);
await show("gearbox.step", loader.loadAsync("gearbox.step"));
