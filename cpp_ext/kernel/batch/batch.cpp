#include "batch.hpp"

#include <algorithm>

namespace emff::batch {

#ifdef EMFF_X86_LANES
extern const InstructionSet avx512, avx2, sse2;  // lanes.cpp, compiled once for each
#endif

namespace {

template <std::size_t size>
std::array<double, size> load(const Rows& rows, std::ptrdiff_t row) {
    std::array<double, size> values;
    for (std::size_t i = 0; i < size; ++i) {
        values[i] = rows.data[row * rows.row_stride + static_cast<std::ptrdiff_t>(i) * rows.column_stride];
    }
    return values;
}

template <std::size_t size>
void store(const std::array<double, size>& values, double* rows, std::ptrdiff_t row) {
    std::copy(values.begin(), values.end(), rows + row * static_cast<std::ptrdiff_t>(size));
}

Status run_one(const PairJob& job, std::ptrdiff_t row) {
    const Vec3 r = load<3>(job.r, row);
    const Vec6 wrench = load<6>(job.wrench, row);
    Allocation out;
    const Status status = job.multiplier.data == nullptr ? allocate(r, wrench, out)
                                                         : recover(r, wrench, load<6>(job.multiplier, row), out);
    store(out.amplitudes.s_j, job.s_j, row);
    store(out.amplitudes.c_j, job.c_j, row);
    store(out.amplitudes.s_k, job.s_k, row);
    store(out.amplitudes.c_k, job.c_k, row);
    store(out.multiplier, job.multiplier_out, row);
    job.cost[row] = out.cost;
    job.residual[row] = out.residual;
    job.gap[row] = out.gap;
    job.multiplier_norm[row] = out.multiplier_norm;
    job.iterations[row] = out.iterations;
    return status;
}

Status run_one(const PlanarJob& job, std::ptrdiff_t row) {
    return planar_cost(load<1>(job.range, row)[0], load<1>(job.axial_force, row)[0], load<1>(job.shear_force, row)[0],
                       load<1>(job.torque, row)[0], job.cost[row]);
}

Status run_one(const WrenchJob& job, std::ptrdiff_t row) {
    const Amplitudes amplitudes{load<3>(job.s_j, row), load<3>(job.c_j, row), load<3>(job.s_k, row),
                                load<3>(job.c_k, row)};
    Vec6 wrench;
    const Status status = average_wrench(load<3>(job.r, row), amplitudes, wrench);
    store(wrench, job.wrench, row);
    return status;
}

template <class Job>
Outcome run_all(const Job& job, std::ptrdiff_t count, BlockRunner<Job> run_blocks, std::ptrdiff_t block) {
    for (std::ptrdiff_t row = 0; row < count;) {
        if (run_blocks != nullptr && count - row >= block) row = run_blocks(job, row, count);
        for (const std::ptrdiff_t end = std::min(row + block, count); row < end; ++row) {
            const Status status = run_one(job, row);
            if (status != Status::ok) return {status, row};
        }
    }
    return {Status::ok, count};
}

constexpr InstructionSet scalar{"scalar", 1, nullptr, nullptr};

}  // namespace

const InstructionSet* instruction_set(int rank) {
#ifdef EMFF_X86_LANES
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && rank-- == 0) return &avx512;
    if (__builtin_cpu_supports("avx2") && rank-- == 0) return &avx2;
    if (rank-- == 0) return &sse2;
#endif
    return rank == 0 ? &scalar : nullptr;
}

Outcome run(const PairJob& job, std::ptrdiff_t count, const InstructionSet& set) {
    return run_all(job, count, set.pairs, set.block);
}

Outcome run(const PlanarJob& job, std::ptrdiff_t count, const InstructionSet& set) {
    return run_all(job, count, set.planar, set.block);
}

Outcome run(const WrenchJob& job, std::ptrdiff_t count) { return run_all<WrenchJob>(job, count, nullptr, 1); }

}  // namespace emff::batch
