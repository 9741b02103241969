// Many cases at once, for the Python binding: in vector lanes where the processor has them.
#pragma once

#include <cstddef>
#include <cstdint>

#include "emff/allocation.hpp"

namespace emff::batch {

// A view of one input. Strides count doubles; a row stride of zero repeats one row for every case.
struct Rows {
    const double* data;
    std::ptrdiff_t row_stride, column_stride;
};

// Allocates if multiplier.data is null, and otherwise recovers. The outputs are contiguous.
struct PairJob {
    Rows r, wrench, multiplier;
    double *s_j, *c_j, *s_k, *c_k, *cost, *multiplier_out, *residual, *gap, *multiplier_norm;
    std::int64_t* iterations;
};

struct PlanarJob {
    Rows range, axial_force, shear_force, torque;
    double* cost;
};

struct WrenchJob {
    Rows r, s_j, c_j, s_k, c_k;
    double* wrench;
};

// Solves whole blocks of cases from `first` on, and returns the start of the first block that it leaves to the scalar
// code: one that runs past `count`, or that holds an extreme or invalid case.
template <class Job>
using BlockRunner = std::ptrdiff_t (*)(const Job& job, std::ptrdiff_t first, std::ptrdiff_t count);

struct InstructionSet {
    const char* name;
    std::ptrdiff_t block;  // cases
    BlockRunner<PairJob> pairs;
    BlockRunner<PlanarJob> planar;
};

// The instruction sets that this processor runs, fastest first and "scalar" last; null past the end.
const InstructionSet* instruction_set(int rank);

struct Outcome {
    Status status;
    std::ptrdiff_t row;  // the first that failed
};

Outcome run(const PairJob& job, std::ptrdiff_t count, const InstructionSet& set);
Outcome run(const PlanarJob& job, std::ptrdiff_t count, const InstructionSet& set);
Outcome run(const WrenchJob& job, std::ptrdiff_t count);

}  // namespace emff::batch
