// Judging the formation as it flies: errors of position, full wheels and collisions.
#pragma once

#include <array>
#include <limits>

#include "truth/vector.hpp"

namespace simulation {

using truth::Vector;
using truth::Vectors;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

// The least distance between any two points, on straight paths from one look to the next. A fast pair can meet and
// part between looks.
class Nearest {
  public:
    void look(const Vectors& position);

    double distance = infinity;  // since the look before
    double least = infinity;     // since the first look
    std::array<std::size_t, 2> pair{0, 1};

  private:
    struct Path {
        double low, high;  // of y
        Vector start, move;
        double reach;  // the length of `move`
        std::size_t point;
    };

    Vectors before_;
    std::vector<Path> paths_;
};

// Some satellites' errors at evenly spaced steps. When it is full, every second frame goes.
struct Film {
    void look(std::size_t step, const Vectors& error);

    std::vector<std::size_t> satellites;
    std::size_t stride = 1;
    std::vector<Vectors> frames{};
};

struct Limits {
    double error_m, lost_m, contact_m, wheel_n_m_s;  // infinity for none
};

enum class Fault { collision, error_limit, lost, wheel_full };

struct Finding {
    std::size_t step;  // how many had been flown
    Fault fault;
    std::vector<std::size_t> satellites;
};

using GridSteps = std::array<Vector, 2>;

class Watch {
  public:
    // Satellite i belongs at offsets[i][0] times the grid's first step, plus offsets[i][1] times its second.
    Watch(std::vector<std::array<double, 2>> offsets, Limits limits, std::vector<std::size_t> filmed);

    void look(std::size_t step, const GridSteps& grid, const Vectors& position, const Vectors& momentum,
              const std::vector<bool>& working);

    // Of each satellite, at the last look. Errors are relative to the centroid of the working ones, and the two sizes
    // are 0 for the others.
    Vectors error;
    std::vector<double> error_m, momentum_n_m_s;

    Nearest nearest;
    Film film;
    std::size_t record_stride = 0;  // steps from one record of the positions to the next; 0 for none
    Vectors recorded;               // by record, then by satellite
    std::vector<Finding> findings;
    bool must_stop = false;

  private:
    std::vector<std::array<double, 2>> offsets_;
    Limits limits_;
};

}  // namespace simulation
