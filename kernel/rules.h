// The graph rules of Menicucci, Flammia and van Loock: the twin of cvg/engine/graph.py.
#pragma once

#include <type_traits>

#include "inverse.h"
#include "neighbours.h"

template <class Real> class Rules : public Neighbours<Real> {
  public:
    using Weight = Complex<Real>;
    using Node = typename Store<Real>::Node;
    using Store<Real>::nodes;

  protected:
    using Neighbours<Real>::kTail;
    using Neighbours<Real>::neighbours;
    using Neighbours<Real>::T;
    using Neighbours<Real>::R;
    using Neighbours<Real>::RJB;
    using Neighbours<Real>::roots;
    using Neighbours<Real>::cut;

    static Real entry(const Step& step, int row_half, int row, int column_half, int column) {
        const int place = step.place(row_half, row, column_half, column);
        if constexpr (std::is_same_v<Real, double>) return step.matrix[place];
        else return {step.matrix[place], step.remainders[place]};
    }

    // t → D²·t and R → D·R
    void scale(const Step& step, int32_t j) {
        if (this->place(j) >= 0) this->release({j});
        Node& node = nodes[j];
        const Real D = entry(step, 1, 0, 1, 0);
        this->set_loop(node, node.loop * D * D);
        node.probe = {node.probe.a * rough(D), node.probe.b * rough(D)};
        double squares = 0;
        for (int k = 0; k < node.row.size(); k++) {
            Weight& r = node.row.weights()[k];
            Node& other = nodes[node.row.columns()[k]];
            this->set_entry(other, j, r = r * D);
            const double error = relative_error(magnitude(r) * step.slack, node, other);
            if (error > 0) this->charge(other, other.u() * std::sqrt(error));
            squares += error;
        }
        this->drop_zeros(node);
        this->charge(node, magnitude(node.loop) * (1 + step.slack) + node.u() * std::sqrt(squares));
        this->work += node.row.size();
    }

    // T → T + C
    void add(const Step& step, const int32_t* targets) {
        for (int a = 0; a < step.size(); a++) {
            for (int b = a; b < step.size(); b++) {
                const Real C = entry(step, 1, a, 0, b);
                if (rough(C) == 0 && (step.slack == 0 || (a == b && step.size() > 1))) continue;
                Sum<Real> sum(this->weight(targets[a], targets[b]));
                const double error = sum.terms.re + std::max(step.slack - 2 * magnitude(C), 0.0);
                sum.add(Weight{1, 0}, C);
                this->set_weight(targets[a], targets[b], sum.without_residue());
                if (error == 0) continue;
                Node &j = nodes[targets[a]], &k = nodes[targets[b]];
                const double share = std::sqrt(relative_error(error, j, k));
                this->charge(j, j.u() * share);
                if (a != b) this->charge(k, k.u() * share);
            }
        }
    }

    // With J = 1/(A + B·t): W → W − R·J·B·Rᵀ. Returns J, and leaves the target as it was.
    Weight rank_one(int32_t j, Weight A, Real B, double slack) {
        Node& node = nodes[j];
        this->template gather<1>(1, &j, true);
        const int count = static_cast<int>(neighbours.size());
        Sum<Real> pivot(A);
        pivot.add(node.loop, B);
        const Weight J = inverse(pivot.without_residue()), JB = J * B;

        // An error δθ of an angle is δZ = δθ·(I + Z²).
        const Probe turn = this->kick(slack);
        this->charge(node, magnitude(node.loop) + slack);
        node.probe.add(turn, rough(node.loop));
        Probe passed_on = turn;
        passed_on.add(node.probe, -rough(JB));
        RJB.resize(count);
        double squares = 0;
        for (int k = 0; k < count; k++) {
            Node& other = nodes[neighbours[k]];
            RJB[k] = R[k] * JB;
            other.probe.add(passed_on, rough(R[k]));
        }
        this->template subtract_loops<1>(1);
        for (int k = 0; k < count; k++) squares += squared(rough(R[k])) / nodes[neighbours[k]].u();
        const double reach = std::sqrt(squares);
        for (int k = 0; k < count; k++) {
            Node& other = nodes[neighbours[k]];
            this->charge(other, magnitude(RJB[k]) * roots[k] * reach + magnitude(other.loop));
        }
        return J;
    }

    void measure(int32_t j, Weight A, Real B, double slack, int line) {
        rank_one(j, A, B, slack);
        this->remove(j, line);
        this->template subtract_edges<1>(1);
    }

    // Also t → (C + D·t)·J and R → R·J.
    void one_mode(const Step& step, int32_t j) {
        const Real A = entry(step, 0, 0, 0, 0), B = entry(step, 0, 0, 1, 0);
        const Weight J = rank_one(j, {A, 0}, B, step.slack);
        this->template subtract_edges<1>(1);
        Node& node = nodes[j];
        Sum<Real> top(Weight{entry(step, 1, 0, 0, 0), 0}), loop;
        top.add(node.loop, entry(step, 1, 0, 1, 0));
        loop.add(top, J);
        // As det S = 1, the imaginary part is |J|²·Im t, in which nothing cancels.
        const Weight scaled = J * node.loop.im;
        this->set_loop(node,
                       Weight{loop.without_residue().re, scaled.re * J.re + scaled.im * J.im});
        node.probe = {node.probe.a * rough(J), node.probe.b * rough(J)};
        this->charge(node, loop.size());
        const double root = std::sqrt(node.u());
        for (size_t k = 0; k < R.size(); k++) {
            Sum<Real> edge;
            edge.add(R[k], J);
            R[k] = cut(edge.without_residue(), root * roots[k]);
        }
        this->template put_edges<1>(1, &j, R);
    }

    // The whole rule, on any few targets. kSize is their number if that is known beforehand.
    template <int kSize> void transform(const Step& step, const int32_t* targets, bool is_linear) {
        const int size = kSize != 0 ? kSize : step.size();
        this->template gather<kSize>(size, targets, !is_linear);
        if (is_linear) {
            Square<Real, kSize> J;
            for (int a = 0; a < size; a++) {
                for (int b = 0; b < size; b++) J[a * size + b] = entry(step, 1, b, 1, a);
            }
            scatter<kSize>(step, targets, J.data(), step.slack);
        } else {
            Square<Weight, kSize> J;
            invert_pivot(step, targets, J.data());
            update_rest(step, targets, J.data());
            scatter<kSize>(step, targets, J.data(), 0);
        }
    }

  private:
    template <class T, int kSize>
    using Square = std::array<T, kSize != 0 ? kSize * kSize : kMostTargets * kMostTargets>;

    std::vector<double> errors;
    SmallInverse<Real> small;

    static double relative_error(double error, const Node& j, const Node& k) {
        return (error / j.u()) * (error / k.u());
    }

    // J = (A + B·T)⁻¹
    void invert_pivot(const Step& step, const int32_t* targets, Weight* J) {
        const int size = step.size();
        small.start(size);
        for (int a = 0; a < size; a++) {
            small.roots[a] = std::sqrt(nodes[targets[a]].u());
            for (int b = 0; b < size; b++) {
                Sum<Real> sum(Weight{entry(step, 0, a, 0, b), 0});
                for (int c = 0; c < size; c++) sum.add(T[c * size + b], entry(step, 0, a, 1, c));
                small.matrix[a * size + b] = sum.without_residue();
            }
        }
        small.invert(J);
    }

    // W → W − R·J·B·Rᵀ
    void update_rest(const Step& step, const int32_t* targets, const Weight* J) {
        const int size = step.size(), count = static_cast<int>(neighbours.size());
        for (int a = 0; a < size; a++) {  // an inverse is exact for a slightly different T
            Node& node = nodes[targets[a]];
            const Probe turn = this->kick(step.slack);
            double error = step.slack;
            for (int b = 0; b < size; b++) {
                error += magnitude(T[a * size + b]) * std::sqrt(node.u() / nodes[targets[b]].u());
                nodes[targets[b]].probe.add(turn, rough(T[a * size + b]));
            }
            for (int k = 0; k < count; k++)
                nodes[neighbours[k]].probe.add(turn, rough(R[k * size + a]));
            this->charge(node, error);
        }
        std::vector<Sum<Real>> JB(static_cast<size_t>(size) * size);
        for (int a = 0; a < size * size; a++) {
            for (int c = 0; c < size; c++)
                JB[a].add(J[a / size * size + c], entry(step, 0, c, 1, a % size));
        }
        RJB.resize(R.size());
        errors.resize(R.size());
        for (int k = 0; k < count * size; k++) {
            Sum<Real> sum;
            for (int c = 0; c < size; c++) sum.add(JB[c * size + k % size], R[k / size * size + c]);
            RJB[k] = sum.without_residue();
            errors[k] = sum.size();
            nodes[neighbours[k / size]].probe.add(nodes[targets[k % size]].probe, -rough(RJB[k]));
        }
        this->template subtract_loops<0>(size);
        this->template subtract_edges<0>(size);
        std::array<double, kMostTargets> squares{};
        for (int k = 0; k < count * size; k++)
            squares[k % size] += squared(rough(R[k]) * (1 / roots[k / size]));
        for (int k = 0; k < count; k++) {
            double error = magnitude(nodes[neighbours[k]].loop);
            for (int c = 0; c < size; c++)
                error += errors[k * size + c] * roots[k] * std::sqrt(squares[c]);
            this->charge(nodes[neighbours[k]], error);
        }
    }

    // T → (C + D·T)·J and R → R·J, where each entry of J may be off by `slack` roundings.
    template <int kSize, class Entry>
    void scatter(const Step& step, const int32_t* targets, const Entry* J, double slack) {
        const int size = kSize != 0 ? kSize : step.size(),
                  count = static_cast<int>(neighbours.size());
        double largest = 1, spread = 0;
        for (int a = 0; a < size * size; a++) {
            largest = std::max(largest, magnitude(J[a]));
            spread = std::max(spread, magnitude(T[a]));
        }
        slack *= largest;

        Square<Sum<Real>, kSize> top, block;
        std::array<Probe, kSize != 0 ? kSize : kMostTargets> probes{};
        std::array<double, kSize != 0 ? kSize : kMostTargets> squares{}, inverses;  // 1/U_jj
        for (int a = 0; a < size; a++) {
            for (int b = 0; b < size; b++) {
                top[a * size + b] = Weight{entry(step, 1, a, 0, b), 0};
                for (int c = 0; c < size; c++)
                    top[a * size + b].add(T[c * size + b], entry(step, 1, a, 1, c));
                probes[a].add(nodes[targets[b]].probe, rough(J[b * size + a]));
            }
            for (int b = a; b < size; b++) {
                for (int c = 0; c < size; c++)
                    block[a * size + b].add(top[a * size + c], J[c * size + b]);
                block[b * size + a] = block[a * size + b];
            }
            this->set_loop(nodes[targets[a]], block[a * size + a]);
            inverses[a] = 1 / nodes[targets[a]].u();
        }

        RJB.resize(R.size());  // here it holds R·J
        for (int k = 0; k < count; k++) {
            Node& other = nodes[neighbours[k]];
            const double inverse = 1 / other.u();
            double row = 0, own_squares = 0;
            for (int c = 0; c < size; c++) row += magnitude(R[k * size + c]);
            for (int a = 0; a < size; a++) {
                const Node& node = nodes[targets[a]];
                Sum<Real> edge;
                for (int c = 0; c < size; c++) edge.add(R[k * size + c], J[c * size + a]);
                Weight z = this->visible(node, other, edge.without_residue());
                if (count > kTail) z = cut(z, std::sqrt(node.u()) * std::sqrt(other.u()));
                RJB[k * size + a] = z;
                const double error = edge.size() + slack * row;
                const double square = (error * inverses[a]) * (error * inverse);
                squares[a] += square;
                own_squares += square;
            }
            this->charge(other, other.u() * std::sqrt(own_squares));
        }

        for (int a = 0; a < size; a++) {
            Node& node = nodes[targets[a]];
            for (int b = 0; b < size; b++) {
                const Node& other = nodes[targets[b]];
                const Sum<Real>& sum = block[a * size + b];
                T[a * size + b] = this->visible(node, other, sum.without_residue());
                const double error = sum.size() + slack * largest * spread;
                squares[a] += (error * inverses[a]) * (error * inverses[b]);
            }
            node.probe = probes[a];
            this->charge(node, node.u() * std::sqrt(squares[a]));
        }
        this->template put_edges<kSize>(size, targets, RJB);
        this->work += static_cast<int64_t>(count + size) * size * size;
    }
};
