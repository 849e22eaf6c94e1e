// The edges of one node: neighbours in rising order, and a weight for each.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

#include "numbers.h"

#ifdef __GNUC__
#define CVG_INLINE __attribute__((always_inline))
#else
#define CVG_INLINE
#endif

// Both arrays share one allocation, and may shrink from either end. A short row needs none.
template <class Weight> class Row {
  public:
    Row() = default;
    Row(const Row& other) { assign(other.size(), other.columns(), other.weights()); }
    Row(Row&& other) noexcept { swap(other); }
    Row& operator=(Row other) noexcept {
        swap(other);
        return *this;
    }
    ~Row() {
        if (is_apart()) std::free(memory_.apart.start);
    }

    int size() const { return size_; }
    Weight* weights() const { return is_apart() ? memory_.apart.weights : within(); }
    int32_t* columns() const {
        return is_apart() ? memory_.apart.columns : reinterpret_cast<int32_t*>(within() + kShort);
    }

    // The first position, from `from` on, whose column is at least this one.
    CVG_INLINE int seek(int32_t column, int from = 0) const {
        const int32_t* own = columns();
        for (const int near = std::min(from + 8, size_); from < near; from++) {
            if (own[from] >= column) return from;
        }
        return static_cast<int>(std::lower_bound(own + from, own + size_, column) - own);
    }

    Weight at(int32_t column) const {
        const int place = seek(column);
        return place < size_ && columns()[place] == column ? weights()[place] : Weight{};
    }

    // A weight of zero removes the edge.
    CVG_INLINE void set(int32_t column, Weight weight) {
        const int place = seek(column);
        if (place == size_ || columns()[place] != column) {
            if (!weight.is_zero()) insert(1, &column, &weight);
        } else if (weight.is_zero()) {
            erase(place);
        } else {
            weights()[place] = weight;
        }
    }

    // Add edges that it lacks, given in rising order.
    CVG_INLINE void insert(int count, const int32_t* new_columns, const Weight* new_weights) {
        if (first() + size_ + count > capacity_)
            reallocate(std::max(size_ + count + (size_ > kShort ? size_ / 2 : 0), 2 * kShort));
        int32_t* own = columns();
        Weight* values = weights();
        int old = size_ - 1;
        size_ += count;
        for (int next = count - 1; next >= 0; next--) {
            for (const int32_t column = new_columns[next]; old >= 0 && own[old] > column; old--) {
                own[old + next + 1] = own[old];
                values[old + next + 1] = values[old];
            }
            own[old + next + 1] = new_columns[next];
            values[old + next + 1] = new_weights[next];
        }
    }

    void assign(int count, const int32_t* new_columns, const Weight* new_weights) {
        size_ = 0;
        if (is_apart()) point_into(memory_.apart.start);
        if (count > capacity_ || is_roomy_for(count)) reallocate(count);
        size_ = count;
        for (int k = 0; k < count; k++)
            columns()[k] = new_columns[k], weights()[k] = new_weights[k];
    }

    void drop_zeros() {
        int32_t* own = columns();
        Weight* values = weights();
        int kept = 0;
        while (kept < size_ && !values[kept].is_zero()) kept++;
        for (int k = kept + 1; k < size_; k++) {
            if (values[k].is_zero()) continue;
            own[kept] = own[k];
            values[kept++] = values[k];
        }
        size_ = kept;
        if (is_roomy_for(size_)) reallocate(size_);
    }

  private:
    static constexpr int kShort = 4;

    bool is_apart() const { return capacity_ > kShort; }
    Weight* within() const { return reinterpret_cast<Weight*>(memory_.within); }
    int first() const {
        return is_apart() ? static_cast<int>(memory_.apart.weights - memory_.apart.start) : 0;
    }
    void point_into(Weight* start) {
        memory_.apart = {start, start, reinterpret_cast<int32_t*>(start + capacity_)};
    }

    bool is_roomy_for(int count) const { return is_apart() && 2 * count <= capacity_; }

    void erase(int place) {
        int32_t* own = columns();
        Weight* values = weights();
        const int left = --size_;
        if (2 * place <= left && capacity_ > 2 * kShort) {
            for (int k = place; k > 0; k--) own[k] = own[k - 1], values[k] = values[k - 1];
            memory_.apart.weights++, memory_.apart.columns++;
        } else {
            for (int k = place; k < left; k++) own[k] = own[k + 1], values[k] = values[k + 1];
        }
    }

    void reallocate(int count) {
        Row larger;
        if (count > kShort) {
            void* block = std::malloc(count * (sizeof(Weight) + 4));
            if (block == nullptr) throw std::bad_alloc();
            larger.capacity_ = count;
            larger.point_into(static_cast<Weight*>(block));
        }
        larger.size_ = size_;
        std::copy_n(columns(), size_, larger.columns());
        std::copy_n(weights(), size_, larger.weights());
        swap(larger);
    }

    void swap(Row& other) noexcept {
        std::swap(memory_, other.memory_);
        std::swap(size_, other.size_);
        std::swap(capacity_, other.capacity_);
    }

    int size_ = 0, capacity_ = kShort;
    mutable union {
        struct {
            Weight *start, *weights;
            int32_t* columns;
        } apart;
        alignas(Weight) unsigned char within[kShort * (sizeof(Weight) + 4)];
    } memory_{};
};
