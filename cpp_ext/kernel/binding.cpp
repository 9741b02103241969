// flight._kernel: checks shapes, makes the outputs, and runs batches with the GIL released.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <string>
#include <utility>

#include "batch.hpp"

namespace py = pybind11;
namespace batch = emff::batch;

namespace {

using Array = py::array_t<double, 0>;
constexpr py::ssize_t double_size = sizeof(double);
constexpr py::ssize_t single = -1;  // in place of a count: one case, with no leading axis

std::string text(const py::handle& object) { return py::str(object); }

bool aligned(const py::array& array) {
    auto bits = reinterpret_cast<std::uintptr_t>(array.data());
    for (py::ssize_t axis = 0; axis < array.ndim(); ++axis) bits |= static_cast<std::uintptr_t>(array.strides(axis));
    return bits % sizeof(double) == 0;
}

// An array of doubles is used where it lies, whatever its strides.
py::array to_doubles(const py::handle& object, const char* name) {
    if (Array::check_(object) && aligned(py::reinterpret_borrow<py::array>(object))) {
        return py::reinterpret_borrow<py::array>(object);
    }
    const py::array array = py::array::ensure(object);
    if (!array || std::string("fiu").find(array.dtype().kind()) == std::string::npos) {
        throw py::value_error(std::string(name) + " must be a rectangular array of real numbers");
    }
    return array.attr("astype")(py::dtype::of<double>());
}

// The arguments of one call. Each is one case, which stands for all, or N cases along its first axis.
class Cases {
  public:
    // A width of zero means that a case is one number.
    batch::Rows add(const py::handle& object, const char* name, py::ssize_t width) {
        const py::array array = to_doubles(object, name);
        const py::ssize_t case_axes = width > 0 ? 1 : 0, last = array.ndim() - 1;
        const bool stacked = array.ndim() == case_axes + 1;
        if ((!stacked && array.ndim() != case_axes) || (width > 0 && array.shape(last) != width)) {
            const std::string size = std::to_string(width);
            throw py::value_error(std::string(name) + " must have shape " +
                                  (width > 0 ? "(" + size + ",) or (N, " + size + ")" : "() or (N,)") + ", not " +
                                  text(array.attr("shape")));
        }
        if (stacked) set_count(array.shape(0), name);
        held_.at(held_count_++) = array;
        return {static_cast<const double*>(array.data()), stacked ? array.strides(0) / double_size : 0,
                width > 0 ? array.strides(last) / double_size : 0};
    }

    // An output with `width` numbers a case.
    py::object output(py::ssize_t width, double*& data) const {
        Array array = count_ == single ? Array(width) : Array({count_, width});
        data = array.mutable_data();
        return std::move(array);
    }

    // Runs `work(count)`, and raises ValueError for the first case that fails.
    template <class Work>
    void run(const char* inputs, const Work& work) const {
        const batch::Outcome outcome = count_ == single ? work(1) : [&] {
            const py::gil_scoped_release unlocked;
            return work(count_);
        }();
        if (outcome.status == emff::Status::ok) return;
        throw py::value_error((count_ == single ? "" : "row " + std::to_string(outcome.row) + ": ") +
                              describe(outcome.status, inputs));
    }

    py::ssize_t count() const { return count_; }

  private:
    void set_count(py::ssize_t count, const char* name) {
        if (count_ != single && count_ != count) {
            throw py::value_error(std::string(name) + " has " + std::to_string(count) + " rows, but " + counted_ +
                                  " has " + std::to_string(count_));
        }
        count_ = count;
        counted_ = name;
    }

    static std::string describe(emff::Status status, const std::string& inputs) {
        if (status == emff::Status::not_finite) return inputs + " must be finite";
        if (status == emff::Status::zero_range) return "zero range: the two satellites must be apart";
        return "the answer is too large or too small for a double; check that " + inputs + " are in SI units";
    }

    std::array<py::object, 5> held_;
    std::size_t held_count_ = 0;
    py::ssize_t count_ = single;
    const char* counted_ = "";
};

// An output with one number a case: an array for a batch, and a Python number otherwise.
template <class Number>
class Column {
  public:
    Column(const Cases& cases, Number*& data) {
        data = &value_;
        if (cases.count() == single) return;
        py::array_t<Number> array(cases.count());
        data = array.mutable_data();
        array_ = std::move(array);
    }
    Column(const Column&) = delete;

    py::object result() const { return array_ ? array_ : py::cast(value_); }

  private:
    Number value_{};
    py::object array_;
};

const batch::InstructionSet& ranked(int rank) {
    const batch::InstructionSet* set = batch::instruction_set(rank);
    if (set == nullptr) throw py::value_error("no instruction set has rank " + std::to_string(rank));
    return *set;
}

py::tuple solve(const Cases& cases, batch::PairJob& job, const char* inputs, int rank) {
    const py::object s_j = cases.output(3, job.s_j), c_j = cases.output(3, job.c_j);
    const py::object s_k = cases.output(3, job.s_k), c_k = cases.output(3, job.c_k);
    const py::object multiplier = cases.output(6, job.multiplier_out);
    Column<double> cost(cases, job.cost), residual(cases, job.residual), gap(cases, job.gap);
    Column<double> multiplier_norm(cases, job.multiplier_norm);
    Column<std::int64_t> iterations(cases, job.iterations);
    const batch::InstructionSet& set = ranked(rank);
    cases.run(inputs, [&](py::ssize_t count) { return batch::run(job, count, set); });
    return py::make_tuple(s_j, c_j, s_k, c_k, cost.result(), multiplier, residual.result(), gap.result(),
                          multiplier_norm.result(), iterations.result());
}

py::tuple allocate(py::handle r, py::handle wrench, int rank) {
    Cases cases;
    batch::PairJob job{};
    job.r = cases.add(r, "r", 3);
    job.wrench = cases.add(wrench, "wrench", 6);
    return solve(cases, job, "r and wrench", rank);
}

py::tuple recover(py::handle r, py::handle wrench, py::handle multiplier, int rank) {
    Cases cases;
    batch::PairJob job{};
    job.r = cases.add(r, "r", 3);
    job.wrench = cases.add(wrench, "wrench", 6);
    job.multiplier = cases.add(multiplier, "multiplier", 6);
    return solve(cases, job, "r, wrench and multiplier", rank);
}

py::object average_wrench(py::handle r, py::handle s_j, py::handle c_j, py::handle s_k, py::handle c_k) {
    Cases cases;
    batch::WrenchJob job{cases.add(r, "r", 3),     cases.add(s_j, "s_j", 3), cases.add(c_j, "c_j", 3),
                         cases.add(s_k, "s_k", 3), cases.add(c_k, "c_k", 3), nullptr};
    py::object wrench = cases.output(6, job.wrench);
    cases.run("r and the amplitudes", [&](py::ssize_t count) { return batch::run(job, count); });
    return wrench;
}

py::object planar_cost(py::handle range, py::handle axial_force, py::handle shear_force, py::handle torque, int rank) {
    Cases cases;
    batch::PlanarJob job{cases.add(range, "range_m", 0), cases.add(axial_force, "axial_force_n", 0),
                         cases.add(shear_force, "shear_force_n", 0), cases.add(torque, "torque_n_m", 0), nullptr};
    Column<double> cost(cases, job.cost);
    const batch::InstructionSet& set = ranked(rank);
    cases.run("the range, forces and torque", [&](py::ssize_t count) { return batch::run(job, count, set); });
    return cost.result();
}

py::tuple instruction_sets() {
    py::list names;
    for (int rank = 0; batch::instruction_set(rank) != nullptr; ++rank) names.append(ranked(rank).name);
    return py::tuple(names);
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
    module.attr("MU0") = emff::mu0;
    module.attr("MAX_ALLOCATE_ITERATIONS") = emff::max_allocate_iterations;
    module.attr("MAX_RECOVER_ITERATIONS") = emff::max_recover_iterations;
    module.attr("INSTRUCTION_SETS") = instruction_sets();
    module.def("allocate", &allocate);
    module.def("recover", &recover);
    module.def("average_wrench", &average_wrench);
    module.def("planar_cost", &planar_cost);
}
