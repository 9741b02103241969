// hil._simulation_core. An array over satellites has them on its first axis, and a vector is its last.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstring>
#include <string>
#include <string_view>

#include "loop.hpp"
#include "truth/wakes.hpp"

namespace py = pybind11;
using namespace py::literals;
using namespace simulation;
using namespace truth;

namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Flags = py::array_t<bool, py::array::c_style | py::array::forcecast>;
template <class T>
using Shared = std::shared_ptr<T>;

void require(bool condition, const char* message) {
    if (!condition) throw py::value_error(message);
}

// Items that consist of an array's numbers, in its order. They are copied, as an array may lie at any alignment.
template <class Item, class Numbers>
std::vector<Item> items(const Numbers& array, std::optional<std::size_t> count = {}) {
    const auto bytes = static_cast<std::size_t>(array.nbytes());
    std::vector<Item> copied(count.value_or(bytes / sizeof(Item)));
    require(bytes == copied.size() * sizeof(Item), "an array has the wrong size");
    if (bytes != 0) std::memcpy(static_cast<void*>(copied.data()), static_cast<const py::array&>(array).data(), bytes);
    return copied;
}

template <class Item, class Numbers>
std::vector<Item> items(const std::optional<Numbers>& array, std::size_t count) {
    return array ? items<Item>(*array, count) : std::vector<Item>{};
}

template <class Item>
Item item(const Array& array) {
    return items<Item>(array, 1)[0];
}

template <class Item>
const Item* or_null(const std::vector<Item>& values) {
    return values.empty() ? nullptr : values.data();
}

template <class Item>
Array rows(const std::vector<Item>& values) {
    return Array({values.size(), sizeof(Item) / sizeof(double)}, reinterpret_cast<const double*>(values.data()));
}

// One member of each satellite's currents.
template <class Number, class Member>
py::array_t<Number> column(const Fleet& fleet, Member Currents::* member) {
    py::array_t<Number> array({fleet.size(), sizeof(Member) / sizeof(Number)});
    for (std::size_t i = 0; i < fleet.size(); ++i) {
        std::memcpy(array.mutable_data(i), &(fleet.currents()[i].*member), sizeof(Member));
    }
    return array;
}

Shared<Magnets> make_magnets(const Fleet& fleet) { return std::make_shared<Magnets>(fleet.facing()); }

void set_magnets(Magnets& magnets,
                 const py::array_t<std::uint32_t, py::array::c_style | py::array::forcecast>& harmonic,
                 const Array& tones, const Array& steady) {
    magnets.harmonic = items<std::uint32_t>(harmonic, magnets.harmonic.size());
    magnets.tone = items<Tone>(tones, magnets.tone.size());
    magnets.steady = items<Vector>(steady, magnets.steady.size());
}

// With body, orbit and inertial axes all alike.
py::tuple evaluate(Force& force, const Array& centre, const Array& offset, const Array& weather) {
    const Vectors offsets = items<Vector>(offset);
    Sums sums;
    sums.reset(offsets.size());
    force.add({item<Vector>(centre), {}, {}, item<Weather>(weather)}, offsets, sums);
    return py::make_tuple(rows(sums.acceleration), rows(sums.torque));
}

using Shapes = std::array<std::pair<double, bool>, 3>;

Shared<LinkTones> make_link_tones(Shared<Magnets> magnets, double mass_kg, const std::optional<Shapes>& shapes) {
    std::optional<Loops> loops;
    if (shapes) {
        const auto& [x, y, z] = *shapes;
        loops = Loops({{{x.first, x.second}, {y.first, y.second}, {z.first, z.second}}});
    }
    return std::make_shared<LinkTones>(magnets, mass_kg, loops);
}

Shared<SteadyDipoles> make_steady_dipoles(
    Shared<Magnets> magnets, double mass_kg,
    const py::array_t<std::uint32_t, py::array::c_style | py::array::forcecast>& pairs) {
    SteadyDipoles::Pairs listed = items<SteadyDipoles::Pairs::value_type>(pairs);
    for (const auto& [j, k] : listed) require(std::max(j, k) < magnets->steady.size(), "a pair is out of range");
    return std::make_shared<SteadyDipoles>(magnets, mass_kg, std::move(listed));
}

Shared<Wakes> make_wakes(double area_m2, std::vector<double> relative_area, std::vector<std::uint32_t> order,
                         Shared<Team> team) {
    require(order.size() == relative_area.size(), "an array has the wrong size");
    for (const std::uint32_t satellite : order) require(satellite < order.size(), "a satellite is out of range");
    return std::make_shared<Wakes>(area_m2, std::move(relative_area), std::move(order), team);
}

Truth make_truth(const Array& reference, const Array& position, const Array& velocity,
                 const std::vector<Shared<Force>>& forces, double step_s, bool inertial) {
    const Vectors positions = items<Vector>(position);
    const Pointing pointing = inertial ? Pointing::inertial : Pointing::orbit;
    return {item<Orbit>(reference), positions, items<Vector>(velocity, positions.size()), forces, step_s, pointing};
}

py::object upload(Fleet& fleet, std::size_t satellite, const py::bytes& table) {
    const std::string_view bytes = table;
    const auto defect = fleet.upload(satellite, reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
    if (defect == emff::TableDefect::none) return py::none();
    return py::make_tuple(emff::name(defect), emff::explain(defect));
}

py::dict step_fleet(Fleet& fleet, double time_s, const Array& position, const std::optional<Array>& sensor_error,
                    const std::optional<Flags>& lost, const std::optional<Array>& attitude,
                    const std::optional<Array>& steady_dipole) {
    const std::size_t count = fleet.size();
    fleet.step(time_s, {items<Vector>(position, count).data(), or_null(items<ByPort<Vector>>(sensor_error, count)),
                        or_null(items<ByPort<bool>>(lost, count)), or_null(items<Axes>(attitude, count)),
                        or_null(items<Vector>(steady_dipole, count)), nullptr});
    return py::dict("tone_a"_a = column<double>(fleet, &Currents::tone_a),
                    "steady_a"_a = column<double>(fleet, &Currents::steady_a),
                    "power_w"_a = column<double>(fleet, &Currents::power_w),
                    "shortfall"_a = column<double>(fleet, &Currents::shortfall),
                    "harmonic"_a = column<std::uint32_t>(fleet, &Currents::harmonic),
                    "status"_a = column<std::uint32_t>(fleet, &Currents::status));
}

Hardware make_hardware(Shared<Magnets> magnets, double window_s, double unloading_rate, const Array& dipole_per_amp,
                       const Array& resistance, const Array& gain, const Array& residual_dipole,
                       const Array& clock_ahead, const std::optional<Array>& attitude_error, bool body_sensors) {
    const std::size_t count = magnets->steady.size();
    return {{window_s, unloading_rate, item<Vector>(dipole_per_amp), item<Vector>(resistance), body_sensors,
             items<Vector>(gain, count), items<Vector>(residual_dipole, count), items<double>(clock_ahead, count),
             items<Axes>(attitude_error, count)},
            magnets};
}

Watch make_watch(const Array& offsets, double error_m, double lost_m, double contact_m, double wheel_n_m_s,
                 const std::vector<std::size_t>& filmed) {
    return {items<std::array<double, 2>>(offsets), {error_m, lost_m, contact_m, wheel_n_m_s}, filmed};
}

py::tuple film_of(const Watch& watch) {
    py::list frames;
    for (const Vectors& frame : watch.film.frames) frames.append(rows(frame));
    return py::make_tuple(watch.film.stride, frames);
}

py::list take_findings(Watch& watch) {
    constexpr const char* kinds[] = {"collision", "error_limit", "lost", "wheel_full"};
    py::list taken;
    for (const Finding& finding : std::exchange(watch.findings, {})) {
        taken.append(py::make_tuple(finding.step, kinds[static_cast<int>(finding.fault)], finding.satellites));
    }
    return taken;
}

Loop make_loop(Truth& truth, Fleet& fleet, Hardware& hardware, Watch& watch, std::size_t steps_per_window,
               const Array& grid) {
    const std::size_t count = fleet.size();
    require(count > 0 && steps_per_window > 0, "there is nothing to fly");
    require(truth.position().size() == count && hardware.efforts().size() == count && watch.error.size() == count,
            "the parts differ in their number of satellites");
    return {truth, fleet, hardware, watch, steps_per_window, item<GridSteps>(grid)};
}

Array fly(Loop& loop, const Array& grid, const Array& weather, const std::optional<Array>& sensor_error,
          const std::optional<Flags>& lost) {
    const auto grids = items<GridSteps>(grid);
    const auto weathers = items<Weather>(weather, grids.size());
    const std::size_t readings = loop.windows_starting_in(grids.size()) * loop.satellites.size();
    const auto errors = items<ByPort<Vector>>(sensor_error, readings);
    const auto losses = items<ByPort<bool>>(lost, readings);
    std::vector<StepRecord> records;
    {
        const py::gil_scoped_release release;
        records = loop.fly({grids.size(), grids.data(), weathers.data(), or_null(errors), or_null(losses)});
    }
    return rows(records);
}

void bind_truth(py::module_& module) {
    py::class_<Force, Shared<Force>>(module, "Force").def("evaluate", &evaluate);
    py::class_<Magnets, Shared<Magnets>>(module, "Magnets").def(py::init(&make_magnets)).def("set", &set_magnets);
    py::class_<Gravity, Force, Shared<Gravity>>(module, "Gravity").def(py::init());
    py::class_<Push, Force, Shared<Push>>(module, "Push").def(py::init<std::vector<double>, std::vector<double>>());
    py::class_<Wakes, Force, Shared<Wakes>>(module, "Wakes").def(py::init(&make_wakes));
    py::class_<LinkTones, Force, Shared<LinkTones>>(module, "LinkTones").def(py::init(&make_link_tones));
    py::class_<StrayTones, Force, Shared<StrayTones>>(module, "StrayTones")
        .def(py::init<Shared<Magnets>, double, Shared<Team>>());
    py::class_<SteadyDipoles, Force, Shared<SteadyDipoles>>(module, "SteadyDipoles")
        .def(py::init(&make_steady_dipoles));
    py::class_<Truth>(module, "Truth")
        .def(py::init(&make_truth), "reference"_a, "position_m"_a, "velocity_m_s"_a, "forces"_a, "step_s"_a,
             "inertial"_a = false)
        .def("advance", [](Truth& truth, const Array& weather) { truth.advance(item<Weather>(weather)); })
        .def("path_ahead", [](const Truth& truth, std::size_t steps) { return rows(truth.path_ahead(steps)); })
        .def_property_readonly("position_m", [](const Truth& truth) { return rows(truth.position()); })
        .def_property_readonly("offset_m", [](const Truth& truth) { return rows(truth.offset()); })
        .def_property_readonly("velocity_m_s", [](const Truth& truth) { return rows(truth.velocity()); })
        .def_property_readonly("momentum_n_m_s", [](const Truth& truth) { return rows(truth.momentum()); });
}

}  // namespace

PYBIND11_MODULE(_simulation_core, module) {
    py::class_<Team, Shared<Team>>(module, "Team").def(py::init<std::size_t>());
    py::class_<Fleet>(module, "Fleet")
        .def(py::init([](const std::vector<emff::GridPlace>& places, Shared<Team> team) {
            return std::make_unique<Fleet>(places, team);
        }))
        .def("upload", &upload)
        .def("fail", &Fleet::fail)
        .def("step", &step_fleet)
        .def_property_readonly("working", &Fleet::working);
    bind_truth(module);
    py::class_<Hardware>(module, "Hardware")
        .def(py::init(&make_hardware), "magnets"_a, "window_s"_a, "unloading_rate"_a, "dipole_per_amp_m2"_a,
             "resistance_ohm"_a, "gain"_a, "residual_dipole_a_m2"_a, "clock_ahead_s"_a, "attitude_error"_a,
             "body_sensors"_a);
    py::class_<Watch>(module, "Watch")
        .def(py::init(&make_watch), "offsets"_a, "error_m"_a, "lost_m"_a, "contact_m"_a, "wheel_n_m_s"_a, "filmed"_a)
        .def("film", &film_of)
        .def("take_findings", &take_findings)
        .def("take_positions", [](Watch& watch) { return rows(std::exchange(watch.recorded, {})); })
        .def_readwrite("record_stride", &Watch::record_stride)
        .def_readonly("must_stop", &Watch::must_stop)
        .def_property_readonly("error_m", [](const Watch& watch) { return rows(watch.error); })
        .def_property_readonly("least_distance_m", [](const Watch& watch) { return watch.nearest.least; });
    py::class_<Loop>(module, "Loop")
        .def(py::init(&make_loop), py::keep_alive<1, 2>(), py::keep_alive<1, 3>(), py::keep_alive<1, 4>(),
             py::keep_alive<1, 5>())
        .def("fly", &fly)
        .def("windows_starting_in", &Loop::windows_starting_in)
        .def_readonly("steps", &Loop::steps)
        .def_readonly("statuses", &Loop::statuses)
        .def_property_readonly("satellites", [](const Loop& loop) { return rows(loop.satellites); });
}
