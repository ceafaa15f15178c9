// Triangulates the vertices of a PLY file from `tin` with CGAL, and compares the triangles.
// It prints CGAL's time in seconds, and fails if any triangle differs.

#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <random>
#include <string>
#include <vector>

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Point = Kernel::Point_2;
using Triangle = std::array<Point, 3>;

template <class T> T read(std::istream& file) {
    T value;
    file.read(reinterpret_cast<char*>(&value), sizeof value);
    return value;
}

// Each from its least corner, which keeps its direction, and all in order.
std::vector<Triangle> canonical(std::vector<Triangle> triangles) {
    for (Triangle& it : triangles) std::rotate(it.begin(), std::min_element(it.begin(), it.end()), it.end());
    std::sort(triangles.begin(), triangles.end());
    return triangles;
}

int main(int count, char** arguments) {
    std::ifstream file(count == 2 ? arguments[1] : "", std::ios::binary);
    std::size_t vertices = 0, faces = 0;
    for (std::string line; std::getline(file, line) && line != "end_header";) {
        std::sscanf(line.c_str(), "element vertex %zu", &vertices);
        std::sscanf(line.c_str(), "element face %zu", &faces);
    }
    std::vector<Point> points(vertices);
    for (Point& point : points) {
        const auto [x, y, z] = read<std::array<double, 3>>(file);
        point = Point(x, y);
    }
    std::vector<Triangle> ours(faces), theirs;
    for (Triangle& triangle : ours) {
        read<std::uint8_t>(file);
        for (Point& corner : triangle) corner = points.at(read<std::uint32_t>(file));
    }
    if (!file || ours.empty()) {
        std::fputs("Give one whole PLY file of a mesh.\n", stderr);
        return 2;
    }

    // tin has sorted them, which CGAL is to do for itself.
    std::shuffle(points.begin(), points.end(), std::mt19937_64(1));
    const auto start = std::chrono::steady_clock::now();
    const CGAL::Delaunay_triangulation_2<Kernel> mesh(points.begin(), points.end());
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    for (const auto face : mesh.finite_face_handles()) {
        theirs.push_back({face->vertex(0)->point(), face->vertex(1)->point(), face->vertex(2)->point()});
    }
    if (canonical(ours) != canonical(theirs)) {
        std::fprintf(stderr, "The triangles differ: tin has %zu, and CGAL %zu.\n", ours.size(), theirs.size());
        return 1;
    }
    std::printf("%f\n", time.count());
}
