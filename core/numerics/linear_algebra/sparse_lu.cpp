#include "core/numerics/linear_algebra/sparse_lu.h"

#include "core/numerics/runtime/memory.h"

#include <suitesparse/umfpack.h>

namespace quasiscope {
namespace {

std::array<double, UMFPACK_CONTROL> controlOfUmfpack() {
    std::array<double, UMFPACK_CONTROL> control{};
    umfpack_zi_defaults(control.data());
    control[UMFPACK_IRSTEP] = 0;
    return control;
}

void requireOfUmfpack(int status) {
    if (status == UMFPACK_ERROR_out_of_memory) {
        throw std::bad_alloc();
    }
    // A singular matrix gives infinities, as at a pole.
    if (status < UMFPACK_OK) {
        throw std::runtime_error("UMFPACK could not factor a matrix (status " + std::to_string(status) + ").");
    }
}

} // namespace

SparseLu::SparseLu(Size size, const Entries& entries) {
    const auto order = static_cast<int>(size);
    std::vector<int> starts(size + 1);
    std::vector<int> rows(entries.rows.size());
    std::vector<double> values(2 * rows.size());
    requireOfUmfpack(umfpack_zi_triplet_to_col(order, order, static_cast<int>(rows.size()), entries.rows.data(),
                                               entries.columns.data(),
                                               reinterpret_cast<const double*>(entries.values.data()), nullptr,
                                               starts.data(), rows.data(), values.data(), nullptr, nullptr));
    const auto control = controlOfUmfpack();
    std::array<double, UMFPACK_INFO> info{};
    void* made = nullptr;
    requireOfUmfpack(umfpack_zi_symbolic(order, order, starts.data(), rows.data(), values.data(), nullptr, &made,
                                         control.data(), info.data()));
    const std::shared_ptr<void> analysis(made, [](void* own) { umfpack_zi_free_symbolic(&own); });
    requireMemory(2 * sizeof(Complex) * info[UMFPACK_SYMMETRIC_LUNZ], "", "Use a smaller cell.");
    const int status = umfpack_zi_numeric(starts.data(), rows.data(), values.data(), nullptr, analysis.get(), &made,
                                          control.data(), info.data());
    factors_.reset(made, [](void* own) { umfpack_zi_free_numeric(&own); });
    requireOfUmfpack(status);
}

void SparseLu::solveInPlace(Eigen::Ref<Eigen::VectorXcd> right, bool isTransposed) const {
    const Eigen::VectorXcd given = right;
    requireOfUmfpack(umfpack_zi_solve(isTransposed ? UMFPACK_Aat : UMFPACK_A, nullptr, nullptr, nullptr, nullptr,
                                      reinterpret_cast<double*>(right.data()), nullptr,
                                      reinterpret_cast<const double*>(given.data()), nullptr, factors_.get(),
                                      controlOfUmfpack().data(), nullptr));
}

} // namespace quasiscope
