#pragma once

#include "core/numerics/types.h"

#include <memory>
#include <vector>

namespace quasiscope {

/// Factors of any complex sparse matrix, by UMFPACK (Davis, ACM Trans. Math. Softw. 30, 196, 2004).
class SparseLu {
public:
    /// Entries at one place add up.
    struct Entries {
        std::vector<int> rows;
        std::vector<int> columns;
        std::vector<Complex> values;

        void add(Size row, Size column, Complex value) {
            rows.push_back(static_cast<int>(row));
            columns.push_back(static_cast<int>(column));
            values.push_back(value);
        }
    };

    /// Throws InputError if the factors would not fit in memory.
    SparseLu(Size size, const Entries& entries);

    /// From any number of threads.
    void solveInPlace(Eigen::Ref<Eigen::VectorXcd> right, bool isTransposed = false) const;

private:
    std::shared_ptr<void> factors_;
};

} // namespace quasiscope
