// The means and their scatter, with the methods that Python calls.
#pragma once

#include "arguments.h"
#include "means.h"
#include "scatter.h"

using Names = Vector<int64_t>;
using Doubles = std::complex<double>;

// The means or their scatter, which follow the steps that a graph takes.
template <class Base> struct Follower : Base {
    using Base::Base;
    StepReader reader;
    std::vector<Gain> gains;

    void apply_one(nb::handle step, nb::handle modes) {
        reader.read(step, modes, true, false);
        this->apply(reader.at(0));
    }

    const std::vector<Gain>& read_gains(const nb::list& sources) {
        gains.clear();
        for (const nb::handle gain : sources) {
            gains.push_back({static_cast<int32_t>(whole(item(gain, 0))), number(item(gain, 1)),
                             number(item(gain, 2))});
        }
        return gains;
    }

    void run(const nb::list& sources, int64_t start, int64_t stop) {
        follow(sources, start, stop, [this](const Step& step) { this->apply(step); });
    }
};

struct BoundScatter : Follower<Scatter> {
    using Follower::Follower;

    void substitute_all(const nb::list& sums, double slack) {
        terms.clear();
        for (const nb::handle sum : sums) {
            const auto target = nb::cast<int32_t>(item(sum, 0));
            for (const nb::handle term : nb::cast<nb::list>(item(sum, 1)))
                terms.push_back({target, nb::cast<int32_t>(item(term, 0)), number(item(term, 1))});
        }
        const nb::gil_scoped_release unlocked;
        substitute(slack);
    }

    nb::list read(const Names& modes) const {
        std::vector<int32_t> chosen(2 * modes.size());
        for (size_t j = 0; j < chosen.size(); j++)
            chosen[j] = variable(modes.data()[j / 2], static_cast<int>(j % 2));
        std::sort(chosen.begin(), chosen.end());
        nb::list covariances;
        for (const int32_t j : chosen) {
            const auto held = rows.find(j);
            if (held == rows.end()) continue;
            const Row<Entry>& row = held->second;
            for (int place = row.seek(j); place < row.size(); place++) {
                const int32_t k = row.columns()[place];
                if (!std::binary_search(chosen.begin(), chosen.end(), k)) continue;
                const auto& [value, probe] = row.weights()[place];
                covariances.append(nb::make_tuple(
                    j, k, value, nb::steal(PyComplex_FromDoubles(probe.re, probe.im))));
            }
        }
        return covariances;
    }
};

struct BoundMeans : Follower<Means> {
    using Follower::Follower;

    nb::object read(const Names& modes) {
        std::vector<double> rows;
        reserve_large(rows, modes.size() * kRow);
        rows.resize(modes.size() * kRow);
        for (size_t j = 0; j < modes.size(); j++) {
            if (const double* x = find(modes.data()[j])) std::copy_n(x, kRow, &rows[j * kRow]);
        }
        return array_of<double>(std::move(rows));
    }

    void write(const Names& modes, const Vector<double>& rows) {
        require(rows.size() == modes.size() * kRow);
        for (size_t j = 0; j < modes.size(); j++)
            std::copy_n(rows.data() + j * kRow, kRow, hold(modes.data()[j]));
    }
};
