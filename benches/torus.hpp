// The `bicubic` workload and the timing and checks that the C++ peers share.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <functional>
#include <string>
#include <vector>

// A closed uniform cubic B-spline net, with one patch for each point. That point is the first of its sixteen.
constexpr int COLUMNS = 64, ROWS = 32, PATCHES = COLUMNS * ROWS;
constexpr int SIDE = 32, PER_PATCH = SIDE * SIDE, VERTICES = PATCHES * PER_PATCH;

struct Vertex {
  float position[3], normal[3], uv[2];
};

inline int point_index(int column, int row) { return row % ROWS * COLUMNS + column % COLUMNS; }

using Points = std::vector<std::array<float, 3>>;

inline Points control_points() {
  Points points;
  for (int index = 0; index < PATCHES; ++index) {
    const float around = 2 * M_PI * (index % COLUMNS) / COLUMNS, tube = 2 * M_PI * (index / COLUMNS) / ROWS;
    const float radius = 2 + std::cos(tube);
    points.push_back({radius * std::cos(around), radius * std::sin(around), std::sin(tube)});
  }
  return points;
}

// Where a vertex is in its patch's grid, along u or v.
inline float grid_parameter(int vertex, int axis) {
  return (axis == 0 ? vertex % SIDE : vertex / SIDE % SIDE) / (SIDE - 1.0f);
}

template <class Real> void unit_normal(const Real *du, const Real *dv, Real *normal) {
  Real squared = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const int next = (axis + 1) % 3, last = (axis + 2) % 3;
    normal[axis] = du[next] * dv[last] - du[last] * dv[next];
    squared += normal[axis] * normal[axis];
  }
  const Real inverse = 1 / std::sqrt(squared);
  for (int axis = 0; axis < 3; ++axis) normal[axis] *= inverse;
}

// The uniform cubic B-spline's blends, and their derivatives.
inline std::array<std::array<double, 4>, 2> blends(double t) {
  const double s = 1 - t;
  return {{{s * s * s / 6, (4 - 3 * t * t * (1 + s)) / 6, (4 - 3 * s * s * (1 + t)) / 6, t * t * t / 6},
           {-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2}}};
}

// Whether a vertex has the position and the normal that its patch has at its uv, in double precision.
inline bool is_right(const Points &points, int patch, const Vertex &vertex) {
  // The first is isoparm's own limit, 1e-5 of the diagonal.
  constexpr double DISTANCE = 8.7e-5, TURN = 1e-3;
  const auto u = blends(vertex.uv[0]), v = blends(vertex.uv[1]);
  double position[3] = {}, du[3] = {}, dv[3] = {}, normal[3];
  for (int k = 0; k < 16; ++k) {
    const int i = k % 4, j = k / 4;
    const auto &point = points[point_index(patch % COLUMNS + i, patch / COLUMNS + j)];
    for (int axis = 0; axis < 3; ++axis) {
      position[axis] += u[0][i] * v[0][j] * point[axis];
      du[axis] += u[1][i] * v[0][j] * point[axis];
      dv[axis] += u[0][i] * v[1][j] * point[axis];
    }
  }
  unit_normal(du, dv, normal);
  const auto apart = [](const double *a, const float *b) { return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]); };
  return apart(position, vertex.position) <= DISTANCE && apart(normal, vertex.normal) <= TURN;
}

// Whether each patch has every point of its grid once, in any order, and all are right.
inline bool is_right(const Points &points, const Vertex *vertices) {
  bool all = true;
#pragma omp parallel for reduction(&& : all)
  for (int patch = 0; patch < PATCHES; ++patch) {
    std::bitset<PER_PATCH> seen;
    for (int k = 0; k < PER_PATCH; ++k) {
      const Vertex &vertex = vertices[patch * PER_PATCH + k];
      const size_t place = std::lround(vertex.uv[0] * (SIDE - 1)) + SIDE * std::lround(vertex.uv[1] * (SIDE - 1));
      if (place < seen.size()) seen.set(place);
      all = all && is_right(points, patch, vertex);
    }
    all = all && seen.all();
  }
  return all;
}

inline double seconds_of(const std::function<void()> &work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// A way to the vertices that has been set up.
struct Path {
  // Makes all vertices from the control points, and returns when they are finished.
  std::function<void()> run;
  // Brings them into main memory, if they are not there. It is not timed.
  std::function<const Vertex *()> read;
};

// What a path makes.
struct Work {
  std::string name;
  int vertices;
  std::function<bool(const Vertex *)> is_right;
};

// Times one path and prints a line of JSON, unless a vertex is wrong. `shared_seconds` is set-up that it shares with
// another path, and that counts for each.
inline bool measure(const Work &work, const std::string &peer, const std::function<Path()> &set_up,
                    double shared_seconds) {
  Path path;
  const double ready = shared_seconds + seconds_of([&] { path = set_up(); }), first = ready + seconds_of(path.run);
  // Up to nine runs, until they have taken this many seconds. Of two middle ones, the quicker counts.
  constexpr double ENOUGH = 0.5;
  std::vector<double> warm;
  for (double total = 0; warm.size() < 9 && total < ENOUGH; total += warm.back())
    warm.push_back(seconds_of(path.run));
  std::sort(warm.begin(), warm.end());
  if (!work.is_right(path.read())) {
    std::fprintf(stderr, "%s made a wrong vertex\n", peer.c_str());
    return false;
  }
  std::printf(R"({"workload": "%s", "peer": "%s", "vertices": %d, "seconds": %g, "set_up_seconds": %g, )"
              R"("first_seconds": %g})" "\n",
              work.name.c_str(), peer.c_str(), work.vertices, warm[(warm.size() - 1) / 2], ready, first);
  return true;
}

// The same for `bicubic`.
inline bool measure(const std::string &peer, const std::function<Path()> &set_up, double shared_seconds = 0) {
  const auto check = [](const Vertex *vertices) { return is_right(control_points(), vertices); };
  return measure({"bicubic", VERTICES, check}, peer, set_up, shared_seconds);
}
