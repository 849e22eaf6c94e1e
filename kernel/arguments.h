// Python's steps, blocks and tracks as the kernel reads them; see cvg/engine/steps.py.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <complex>
#include <stdexcept>

#include "graph.h"

namespace nb = nanobind;

template <class T> using Vector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T> using Table = nb::ndarray<const T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

inline void require(bool condition) {
    if (!condition) throw std::invalid_argument("the kernel was handed a malformed argument");
}

inline nb::handle item(nb::handle tuple, Py_ssize_t index) {
    require(PyTuple_Check(tuple.ptr()) && index < PyTuple_GET_SIZE(tuple.ptr()));
    return PyTuple_GET_ITEM(tuple.ptr(), index);
}

inline int length(nb::handle tuple) {
    require(PyTuple_Check(tuple.ptr()));
    return static_cast<int>(PyTuple_GET_SIZE(tuple.ptr()));
}

inline double number(nb::handle x) {
    const double value =
        PyFloat_CheckExact(x.ptr()) ? PyFloat_AS_DOUBLE(x.ptr()) : PyFloat_AsDouble(x.ptr());
    if (value == -1 && PyErr_Occurred() != nullptr) throw nb::python_error();
    return value;
}

// One that is too large becomes −1, which is no mode either.
inline int64_t whole(nb::handle x) {
    int overflow = 0;
    const int64_t value = PyLong_AsLongLongAndOverflow(x.ptr(), &overflow);
    if (value == -1 && PyErr_Occurred() != nullptr) throw nb::python_error();
    return value;
}

// A Step and its modes. In a track, any number may be an array with an entry for each turn.
class StepReader {
  public:
    Step step;

    void read(nb::handle source, nb::handle modes, bool with_shifts, bool with_remainders) {
        const int64_t kind = whole(item(source, 0));
        require(kind >= 0 && kind <= static_cast<int>(Kind::discard));
        step.kind = static_cast<Kind>(kind);
        step.line = static_cast<int>(whole(item(source, 3)));
        step.ancillas = static_cast<int>(whole(item(source, 4)));
        step.mode_count = length(modes);
        require(step.mode_count > 0 && step.ancillas >= 0 && step.size() <= kMostTargets &&
                step.line >= 0 && step.line < kDiscarded);
        arrays.clear();
        mode_arrays.clear();
        for (int a = 0; a < step.mode_count; a++) {
            if (PyLong_Check(item(modes, a).ptr())) step.modes[a] = whole(item(modes, a));
            else mode_arrays.emplace_back(a, nb::cast<Vector<int64_t>>(item(modes, a)));
        }
        const bool is_shift = step.kind == Kind::shift || step.kind == Kind::feed;
        require(step.kind != Kind::feed || step.mode_count == 2);
        if (step.kind == Kind::nothing || (is_shift && !with_shifts)) return;
        const int side = is_shift ? 2 : 2 * step.size();
        const int count = step.kind == Kind::shift ? side : side * side;
        const bool is_wide = with_remainders && !is_shift;
        numbers.resize(2 * count + 1);
        for (int k = 0; k < count; k++) take(k, item(item(source, 1), k));
        for (int k = 0; k < count && is_wide; k++) take(count + k, item(item(source, 5), k));
        take(2 * count, item(source, 2));
        step.matrix = numbers.data();
        step.remainders = numbers.data() + count;
        step.slack = numbers.back();
    }

    const Step& at(size_t turn) {
        for (const auto& [place, array] : mode_arrays) {
            require(turn < array.size());
            step.modes[place] = array.data()[turn];
        }
        for (const auto& [place, array] : arrays) {
            require(turn < array.size());
            numbers[place] = array.data()[turn];
        }
        if (!arrays.empty()) step.slack = numbers.back();
        return step;
    }

  private:
    std::vector<double> numbers;
    std::vector<std::pair<int, Vector<double>>> arrays;
    std::vector<std::pair<int, Vector<int64_t>>> mode_arrays;

    void take(int place, nb::handle x) {
        if (PyFloat_Check(x.ptr()) || PyLong_Check(x.ptr())) numbers[place] = number(x);
        else arrays.emplace_back(place, nb::cast<Vector<double>>(x));
    }
};

// A graph to be prepared or written. It keeps its arrays alive.
struct HeldBlock : Block {
    using Complexes = Vector<std::complex<double>>;
    int64_t modes = 0;

    HeldBlock(const Vector<int64_t>& rows, const Vector<int32_t>& places, const Complexes& weights,
              const Complexes& beyond, int64_t mode_count)
        : modes(mode_count), first(weights), second(beyond) {
        hold(rows, places, weights.size());
        require(beyond.size() == 0 || beyond.size() == weights.size());
        values = reinterpret_cast<const Rough*>(weights.data());
        if (beyond.size() > 0) remainders = reinterpret_cast<const Rough*>(beyond.data());
    }

    HeldBlock(const Vector<int64_t>& rows, const Vector<int32_t>& places,
              const Vector<double>& weights, const Complexes& diagonal)
        : modes(static_cast<int64_t>(diagonal.size())), first(diagonal), own_reals(weights) {
        hold(rows, places, weights.size());
        require(modes == size);
        reals = weights.data();
        loops = reinterpret_cast<const Rough*>(diagonal.data());
    }

  private:
    Complexes first, second;
    Vector<double> own_reals;
    Vector<int64_t> own_bounds;
    Vector<int32_t> own_columns;

    void hold(const Vector<int64_t>& rows, const Vector<int32_t>& places, size_t count) {
        own_bounds = rows, own_columns = places;
        size = static_cast<int64_t>(rows.size()) - 1, bounds = rows.data(), columns = places.data();
        require(size >= 0 && bounds[0] == 0 && std::is_sorted(bounds, bounds + size + 1));
        require(static_cast<size_t>(bounds[size]) == count && places.size() == count);
        uint32_t highest = 0;
        for (size_t k = 0; k < count; k++)
            highest = std::max(highest, static_cast<uint32_t>(columns[k]));
        require(count == 0 || highest < size);
    }
};

// One statement of a loop's body, over many turns.
struct Track {
    StepReader reader;
    const HeldBlock* block = nullptr;
    Vector<bool> when;        // the turns in which it runs, unless it runs in all
    Vector<double> outcomes;  // of a homodyne measurement that finds them; NaN is drawn

    bool runs_in(size_t turn) const {
        require(!when.is_valid() || turn < when.size());
        return !when.is_valid() || when.data()[turn];
    }
};

inline std::vector<Track> read_tracks(const nb::list& sources, bool with_shifts,
                                      bool with_remainders) {
    std::vector<Track> tracks(sources.size());
    for (size_t k = 0; k < tracks.size(); k++) {
        const nb::object source = sources[k];
        if (nb::isinstance<HeldBlock>(item(source, 0)))
            tracks[k].block = nb::inst_ptr<HeldBlock>(item(source, 0));
        else tracks[k].reader.read(item(source, 0), item(source, 1), with_shifts, with_remainders);
        if (!item(source, 2).is_none()) tracks[k].when = nb::cast<Vector<bool>>(item(source, 2));
        if (!item(source, 3).is_none())
            tracks[k].outcomes = nb::cast<Vector<double>>(item(source, 3));
    }
    require(!tracks.empty());
    return tracks;
}

// Hand these steps of tracks to something that follows the graph, while other threads run.
template <class Apply>
void follow(const nb::list& sources, int64_t start, int64_t stop, Apply apply) {
    std::vector<Track> tracks = read_tracks(sources, true, false);
    const nb::gil_scoped_release unlocked;
    size_t turn = start / tracks.size(), next = start % tracks.size();
    for (int64_t position = start; position < stop; position++) {
        if (tracks[next].block == nullptr && tracks[next].runs_in(turn))
            apply(tracks[next].reader.at(turn));
        if (++next == tracks.size()) next = 0, turn++;
    }
}

// A NumPy array that takes over the vector's memory.
template <class T, class Held> nb::object array_of(std::vector<Held>&& values) {
    auto* owned = new std::vector<Held>(std::move(values));
    const nb::capsule owner(
        owned, [](void* memory) noexcept { delete static_cast<std::vector<Held>*>(memory); });
    return nb::ndarray<nb::numpy, T, nb::ndim<1>>(owned->data(),
                                                  {owned->size() * sizeof(Held) / sizeof(T)}, owner)
        .cast();
}
