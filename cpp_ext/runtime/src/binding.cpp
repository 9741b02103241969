// flight._runtime_core. The modules of flight give it its public face.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cstring>
#include <new>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "emff/runtime.hpp"
#include "emff/unloading.hpp"
#include "gauge.hpp"
#include "interpolation.hpp"

namespace py = pybind11;

namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

const std::uint8_t* data_of(std::string_view bytes) { return reinterpret_cast<const std::uint8_t*>(bytes.data()); }

py::object describe(emff::TableDefect defect) {
    if (defect == emff::TableDefect::none) return py::none();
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
    if (values.ndim() != 2 || values.shape(0) < py::ssize_t{emff::min_rows} || position.ndim() != 1) {
        throw py::value_error("values must have the shape (4 or more rows, columns), and position (times,)");
    }
    const py::ssize_t columns = values.shape(1);
    Array result({position.size(), columns});
    double* out = result.mutable_data();
    for (py::ssize_t i = 0; i < position.size(); ++i) {
        if (!std::isfinite(position.data()[i])) throw py::value_error("position must be finite");
        const auto stencil = emff::stencil_at(position.data()[i], 0, static_cast<std::size_t>(values.shape(0)));
        const double* v = values.data() + static_cast<py::ssize_t>(stencil.first()) * columns;
        for (py::ssize_t k = 0; k < columns; ++k) {
            *out++ = emff::blend(stencil.weight(), v[k], v[columns + k], v[2 * columns + k], v[3 * columns + k]);
        }
    }
    return result;
}

// The arguments are (N, 3), as flight.unloading_dipole has made them.
Array unloading_dipoles(const Array& momentum, const Array& field, double rate_per_s) {
    if (momentum.size() != field.size() || momentum.size() % 3 != 0) throw py::value_error("the shapes must be (N, 3)");
    Array dipoles({momentum.size() / 3, py::ssize_t{3}});
    for (py::ssize_t i = 0; i < momentum.size(); i += 3) {
        std::array<double, 3> momentum_n_m_s, field_t;
        std::memcpy(&momentum_n_m_s, momentum.data() + i, sizeof momentum_n_m_s);
        std::memcpy(&field_t, field.data() + i, sizeof field_t);
        const auto dipole = emff::unloading_dipole(momentum_n_m_s, field_t, rate_per_s);
        std::copy(dipole.begin(), dipole.end(), dipoles.mutable_data() + i);
    }
    return dipoles;
}

constexpr py::ssize_t message_size = sizeof(emff::LinkMessage) / sizeof(double);

// A step's result, as the numpy records that flight.Command reads by name.
struct LinkRecord {
    std::uint32_t status;
    emff::SolvePath path;
    double tone_hz;
    std::array<double, 3> sine_a, cosine_a, r, feedback_n;
    std::array<double, 6> wrench;
    emff::Matrix<4, 3> amplitudes;
    std::array<double, message_size> message;
    std::size_t packet_size;
    std::array<std::uint8_t, emff::max_packet_bytes> packet;
};

struct CommandRecord {
    std::uint32_t status;
    std::size_t link_count;
    double window_start_s, power_w, shortfall;
    std::array<double, 3> steady_a, steady_dipole_a_m2;
    std::array<LinkRecord, emff::max_links> links;
};

py::array_t<CommandRecord> to_record(const emff::Command& command) {
    // Were numpy to allocate it, it would visit every field, which takes half as long as the step.
    const py::bytearray storage(nullptr, sizeof(CommandRecord));
    CommandRecord& record = *new (PyByteArray_AS_STRING(storage.ptr())) CommandRecord{};
    record.status = command.status;
    record.link_count = command.link_count;
    record.window_start_s = command.window_start_s;
    record.power_w = command.power_w;
    record.shortfall = command.shortfall;
    record.steady_a = command.steady_a;
    record.steady_dipole_a_m2 = command.steady_dipole_a_m2;
    for (std::size_t i = 0; i < command.link_count; ++i) {
        const emff::LinkCommand& link = command.links[i];
        LinkRecord& row = record.links[i];
        row.status = link.status;
        row.path = link.path;
        row.tone_hz = link.tone_hz;
        row.sine_a = link.sine_a;
        row.cosine_a = link.cosine_a;
        row.r = link.r;
        row.feedback_n = link.feedback_n;
        row.wrench = link.wrench;
        row.amplitudes = link.amplitudes;
        std::memcpy(&row.message, &link.message, sizeof row.message);
        row.packet_size = emff::write_packet(link.packet, row.packet.data());
    }
    return py::array_t<CommandRecord>(py::array::ShapeContainer{}, &record, storage);
}

// A wrong shape is a mistake in the calling program, unlike a bad value, and raises before anything has changed.
Array to_matrix(const py::object& values, const char* name, py::ssize_t rows, py::ssize_t columns,
                py::ssize_t or_columns = 0) {
    Array array = Array::check_(values) ? py::reinterpret_borrow<Array>(values) : Array::ensure(values);
    if (array && array.ndim() == 2 && array.shape(0) == rows &&
        (array.shape(1) == columns || (or_columns != 0 && array.shape(1) == or_columns))) {
        return array;
    }
    const auto shape = [rows](py::ssize_t width) {
        return "(" + std::to_string(rows) + ", " + std::to_string(width) + ")";
    };
    throw py::value_error(std::string(name) + " must be numbers of the shape " + shape(columns) +
                          (or_columns != 0 ? " or " + shape(or_columns) : ""));
}

void read_measurements(const Array& rows, std::array<emff::Measurement, emff::max_links>& measurements) {
    const bool has_velocity = rows.shape(1) == 7;
    for (py::ssize_t i = 0; i < rows.shape(0); ++i) {
        std::array<double, 7> row{};  // copied, as an array that views a packet may lie at any alignment
        std::memcpy(&row, rows.data() + i * rows.shape(1), static_cast<std::size_t>(rows.shape(1)) * sizeof(double));
        measurements[static_cast<std::size_t>(i)] = {
            row[0], {row[1], row[2], row[3]}, {row[4], row[5], row[6]}, has_velocity};
    }
}

void read_packets(const py::object& given, std::size_t links, std::array<emff::Packet, emff::max_links>& packets) {
    const auto refuse = [links] {
        throw py::value_error("packets must be a sequence of " + std::to_string(links) +
                              ", one for each link: its bytes, or None where none came");
    };
    if (!py::isinstance<py::sequence>(given) || py::len(given) != links) refuse();
    for (std::size_t i = 0; i < links; ++i) {
        const py::object item = given[py::int_(i)];
        const bool is_bytes = py::isinstance<py::bytes>(item) || py::isinstance<py::bytearray>(item) ||
                              py::isinstance<py::memoryview>(item);
        if (!is_bytes && !item.is_none()) refuse();
        const auto held = is_bytes ? py::reinterpret_steal<py::bytes>(PyBytes_FromObject(item.ptr())) : py::bytes();
        if (!held) throw py::error_already_set();
        const std::string_view bytes = held;
        emff::read_packet(data_of(bytes), bytes.size(), packets[i]);
    }
}

// Keeps alive the bytes that the runtime points into.
class Core {
  public:
    explicit Core(std::optional<emff::GridPlace> satellite)
        : runtime_(satellite ? emff::Runtime(*satellite) : emff::Runtime()) {
        runtime_.keep_old_table();
    }

    py::object stage(const py::bytes& table) {
        const std::string_view bytes = table;
        const emff::TableDefect defect = runtime_.stage(data_of(bytes), bytes.size());
        if (find(data_of(bytes)).is_none()) tables_.push_back(table);
        const auto is_free = [this](const py::bytes& held) { return !runtime_.uses(data_of(held)); };
        tables_.erase(std::remove_if(tables_.begin(), tables_.end(), is_free), tables_.end());
        return describe(defect);
    }

    bool activate() { return runtime_.activate(); }

    template <void (emff::Runtime::*step_on_clock)(double, const emff::Inputs&, emff::Command&)>
    py::array_t<CommandRecord> step(double time_s, const py::object& attitude, const py::object& measurements,
                                    const py::object& messages, const py::object& steady_dipole,
                                    const py::object& packets) {
        const auto links = static_cast<py::ssize_t>(runtime_.table().header().link_count);
        emff::Matrix<3, 3> rotation;
        std::array<emff::Measurement, emff::max_links> measured;
        std::array<emff::LinkMessage, emff::max_links> received;
        emff::Inputs inputs;
        if (!attitude.is_none()) {
            std::memcpy(&rotation, to_matrix(attitude, "attitude", 3, 3).data(), sizeof rotation);
            inputs.attitude = &rotation;
        }
        if (!measurements.is_none()) {
            read_measurements(to_matrix(measurements, "measurements", links, 4, 7), measured);
            inputs.measurements = measured.data();
        }
        if (!messages.is_none()) {
            const Array rows = to_matrix(messages, "messages", links, message_size);
            std::memcpy(&received, rows.data(), static_cast<std::size_t>(links) * sizeof received[0]);
            inputs.messages = received.data();
        }
        std::array<emff::Packet, emff::max_links> decoded;
        if (!packets.is_none()) {
            if (inputs.messages) throw py::value_error("packets take the place of messages; give only one of the two");
            read_packets(packets, static_cast<std::size_t>(links), decoded);
            inputs.packets = decoded.data();
        }
        std::array<double, 3> steady;
        if (!steady_dipole.is_none()) {
            const Array asked = Array::ensure(steady_dipole);
            if (!asked || asked.ndim() != 1 || asked.size() != 3) {
                throw py::value_error("steady_dipole_a_m2 must be numbers of the shape (3,)");
            }
            std::memcpy(&steady, asked.data(), sizeof steady);
            inputs.steady_dipole_a_m2 = &steady;
        }
        emff::Command command;
        (runtime_.*step_on_clock)(time_s, inputs, command);
        return to_record(command);
    }

    py::object live() const { return find(runtime_.table().bytes()); }
    py::object staged() const { return find(runtime_.staged().bytes()); }

  private:
    py::object find(const std::uint8_t* bytes) const {
        for (const py::bytes& table : tables_) {
            if (data_of(table) == bytes) return table;
        }
        return py::none();
    }

    emff::Runtime runtime_;
    std::vector<py::bytes> tables_;
};

}  // namespace

PYBIND11_MODULE(_runtime_core, module) {
    module.attr("MAGIC") = py::bytes(reinterpret_cast<const char*>(emff::table_magic.data()), emff::table_magic.size());
    module.attr("MAX_TABLE_BYTES") = emff::max_table_bytes;
    module.def("find_defect", &find_defect);
    module.def("align_gauge", &align_gauge);
    module.def("interpolate", &interpolate);
    module.def("unloading_dipoles", &unloading_dipoles);

    PYBIND11_NUMPY_DTYPE(LinkRecord, status, path, tone_hz, sine_a, cosine_a, r, feedback_n, wrench, amplitudes,
                         message, packet_size, packet);
    PYBIND11_NUMPY_DTYPE(CommandRecord, status, link_count, window_start_s, power_w, shortfall, steady_a,
                         steady_dipole_a_m2, links);
    module.attr("MESSAGE_SIZE") = message_size;
    py::class_<Core>(module, "Core")
        .def(py::init<std::optional<emff::GridPlace>>())
        .def("stage", &Core::stage)
        .def("activate", &Core::activate)
        .def("step", &Core::step<&emff::Runtime::step>)
        .def("step_at", &Core::step<&emff::Runtime::step_at>)
        .def("live", &Core::live)
        .def("staged", &Core::staged);
}
