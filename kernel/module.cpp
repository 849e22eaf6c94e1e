// The module cvg.engine._kernel; cvg/engine/_kernel.pyi says what each method does.
#include "bound_elimination.h"
#include "bound_graph.h"
#include "bound_rows.h"

namespace {

template <class Real> void bind_graph(nb::module_& module, const char* name) {
    using Self = Bound<Real>;
    nb::class_<Self>(module, name)
        .def(nb::init<int64_t>())
        .def("assign",
             [](Self& self, const Self& other) { static_cast<Graph<Real>&>(self) = other; })
        .def_ro("mode_count", &Self::mode_count)
        .def_ro("environment_count", &Self::environment_count)
        .def_ro("work", &Self::work)
        .def_rw("steps", &Self::steps)
        .def_ro("position", &Self::position)
        .def_ro("out_of_range", &Self::out_of_range)
        .def_ro("has_cancelled", &Self::has_cancelled)
        .def_prop_ro("highest", [](const Self& self) { return self.highest(); })
        .def("measured_on",
             [](const Self& self, size_t mode) { return std::max(-1 - self.slot_of.at(mode), -1); })
        .def("apply", &Self::apply_one)
        .def("run", &Self::run)
        .def("run_with_outcomes", &Self::run_with_outcomes, nb::arg(), nb::arg(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
        .def("variances", &Self::variances)
        .def("covariances", &Self::covariances)
        .def("prepare",
             [](Self& self, const HeldBlock& z) {
                 const auto unlocked = unlocked_if(z.size > kSlowDegree);
                 self.prepare(z, z.modes);
             })
        .def("shrink_environment",
             [](Self& self) {
                 const nb::gil_scoped_release unlocked;
                 self.shrink_pieces(4);
             })
        .def("nodes", &Self::all_nodes)
        .def("window",
             [](Self& self, const Names& names, bool whole) {
                 return self.names_of(self.window(self.slots_of(names), whole));
             })
        .def("across",
             [](Self& self, const Names& names) {
                 return self.names_of(self.across(self.slots_of(names)));
             })
        .def("loops",
             [](const Self& self, const Names& names) {
                 return self.template each<double>(names,
                                                   [](const auto& node) { return node.u(); });
             })
        .def("loss", &Self::loss)
        .def("read_rows", &Self::read)
        .def("probes_of",
             [](const Self& self, const Names& names) {
                 return self.template each<Doubles>(names,
                                                    [](const auto& node) { return node.probe; });
             })
        .def("write_rows",
             [](Self& self, const Names& names, const HeldBlock& z, const Vector<Doubles>& probes) {
                 require(static_cast<int64_t>(names.size()) == z.size &&
                         probes.size() == 2 * names.size());
                 const nb::gil_scoped_release unlocked;
                 self.write(names.data(), z, reinterpret_cast<const Probe*>(probes.data()));
             })
        .def("moments", &Self::moments)
        .def("region", [](Self& self, nb::handle operators, int64_t budget) {
            return self.solve(operators, budget) ? self.names_of(self.local.region) : nb::none();
        });
}

void bind_means(nb::module_& module) {
    using Self = BoundMeans;
    nb::class_<Self>(module, "Means")
        .def(nb::init<double>())
        .def_ro("loss", &Self::loss)
        .def("apply", &Self::apply_one)
        .def("run", &Self::run)
        .def("expected", &Self::expected)
        .def("condition",
             [](Self& self, int64_t mode, double a, double c, const nb::list& gains,
                double variance, double outcome, double loss) {
                 self.condition(mode, a, c, self.read_gains(gains), variance, outcome, loss);
             })
        .def("record",
             [](Self& self, int64_t mode, nb::handle outcome) {
                 require(mode > 0 && mode <= INT32_MAX);
                 self.record(mode, PyComplex_RealAsDouble(outcome.ptr()),
                             PyComplex_ImagAsDouble(outcome.ptr()));
             })
        .def("outcome",
             [](const Self& self, int64_t mode) {
                 const Rough z = self.outcome(mode);
                 return z.im != 0 ? nb::steal(PyComplex_FromDoubles(z.re, z.im)) : nb::cast(z.re);
             })
        .def("read_rows", &Self::read)
        .def("write_rows", &Self::write);
}

void bind_scatter(nb::module_& module) {
    using Self = BoundScatter;
    nb::class_<Self>(module, "Scatter")
        .def(nb::init<bool, double>())
        .def_prop_ro("entry_count", [](const Self& self) { return self.entry_count; })
        .def_prop_ro("moves_modes", [](const Self& self) { return self.moves_modes(); })
        .def("apply", &Self::apply_one)
        .def("run", &Self::run)
        .def("condition",
             [](Self& self, int64_t mode, int part, double a, double c, const nb::list& gains,
                double variance, double kappa, double loss) {
                 require(part == 0 || part == 1);
                 self.condition(mode, part, a, c, self.read_gains(gains), variance, kappa, loss);
             })
        .def("substitute", &Self::substitute_all)
        .def("forget", &Self::forget)
        .def("read", &Self::read);
}

}  // namespace

NB_MODULE(_kernel, module) {
    nb::set_leak_warnings(false);  // the command exits without collecting its garbage
    heed_interrupts = [] {
        const nb::gil_scoped_acquire locked;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
    };
    nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
        try {
            std::rethrow_exception(thrown);
        } catch (const BadMode&) {
            PyErr_SetNone(PyExc_KeyError);
        } catch (const TooManyEdges& excess) {
            PyErr_SetObject(nb::module_::import_("cvg.engine.steps").attr("TooManyEdges").ptr(),
                            nb::cast(excess.count).ptr());
        }
    });
    nb::class_<HeldBlock>(module, "Block")
        .def(nb::init<const Vector<int64_t>&, const Vector<int32_t>&, const Vector<Doubles>&,
                      const Vector<Doubles>&, int64_t>())
        .def(nb::init<const Vector<int64_t>&, const Vector<int32_t>&, const Vector<double>&,
                      const Vector<Doubles>&>());
    bind_graph<double>(module, "Graph");
    bind_graph<DoubleDouble>(module, "WideGraph");
    nb::class_<Rows>(module, "Rows")
        .def(nb::init<const Vector<int64_t>&, const Rows::Values&>(), nb::arg(),
             nb::arg().noconvert())
        .def("run", &Rows::run);
    bind_means(module);
    bind_elimination(module);
    bind_scatter(module);
}
