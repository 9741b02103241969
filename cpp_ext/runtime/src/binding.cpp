// flight._runtime_core. flight/_table.py and flight/_runtime.py give it its public face.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <cstring>
#include <string_view>

#include "emff/table.hpp"
#include "gauge.hpp"
#include "interpolation.hpp"

namespace py = pybind11;

namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

const std::uint8_t* data_of(std::string_view bytes) { return reinterpret_cast<const std::uint8_t*>(bytes.data()); }

py::object describe(emff::TableDefect defect) {
    if (defect == emff::TableDefect::kNone) return py::none();
    return py::make_tuple(emff::name(defect), emff::explain(defect));
}

py::object find_defect(const py::bytes& table) {
    const std::string_view bytes = table;
    emff::TableView view;
    return describe(emff::TableView::open(data_of(bytes), bytes.size(), view));
}

Array align_gauge(const Array& amplitudes) {
    const py::ssize_t rank = amplitudes.ndim();
    if (rank < 3 || amplitudes.shape(rank - 2) != 4 || amplitudes.shape(rank - 1) != 3) {
        throw py::value_error("amplitudes must have the shape (..., rows, 4, 3)");
    }
    Array aligned(py::array::ShapeContainer(amplitudes.shape(), amplitudes.shape() + rank));
    const py::ssize_t rows = amplitudes.shape(rank - 3), count = amplitudes.size() / 12;
    emff::Matrix<4, 3> previous{}, row;
    for (py::ssize_t i = 0; i < count; ++i) {
        std::memcpy(&row, amplitudes.data() + 12 * i, sizeof row);
        previous = i % rows == 0 ? row : emff::align_gauge(row, previous);
        std::memcpy(aligned.mutable_data() + 12 * i, &previous, sizeof previous);
    }
    return aligned;
}

Array interpolate(const Array& values, const Array& position) {
    if (values.ndim() != 2 || values.shape(0) < py::ssize_t{emff::kMinRows} || position.ndim() != 1) {
        throw py::value_error("values must have the shape (4 or more rows, columns), and position (times,)");
    }
    const py::ssize_t columns = values.shape(1);
    Array result({position.size(), columns});
    double* out = result.mutable_data();
    for (py::ssize_t i = 0; i < position.size(); ++i) {
        if (!std::isfinite(position.data()[i])) throw py::value_error("position must be finite");
        const auto stencil = emff::stencil_at(position.data()[i], 0, static_cast<std::size_t>(values.shape(0)));
        const double* v = values.data() + static_cast<py::ssize_t>(stencil.first) * columns;
        for (py::ssize_t k = 0; k < columns; ++k) {
            *out++ = emff::blend(stencil.weight, v[k], v[columns + k], v[2 * columns + k], v[3 * columns + k]);
        }
    }
    return result;
}

}  // namespace

PYBIND11_MODULE(_runtime_core, module) {
    module.attr("MAGIC") = py::bytes(reinterpret_cast<const char*>(emff::kTableMagic.data()), emff::kTableMagic.size());
    module.attr("VERSION") = emff::kTableVersion;
    module.attr("MAX_TABLE_BYTES") = emff::kMaxTableBytes;
    module.def("find_defect", &find_defect);
    module.def("align_gauge", &align_gauge);
    module.def("interpolate", &interpolate);
}
