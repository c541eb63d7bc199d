#include "core/report/published.h"

#include <fmt/format.h>

namespace quasiscope {

void comparePublished(Outcome& outcome) {
    const Design& design = outcome.model->design;
    const bool ofEigenvalues = design.has(designKeys::publishedEigenvalues);
    const std::vector<double> published = ofEigenvalues ? design.constants(designKeys::publishedEigenvalues)
                                                        : outcome.model->numbers(designKeys::publishedFrequencies);
    Table& table = outcome.table;
    const auto column = table.columnNamed(ofEigenvalues ? "eigenvalue" : "frequency");
    // Along a path or a sweep, a mode passes every number by chance.
    if (published.empty() || !column || table.rows.empty() || table.columnNamed("point") ||
        table.columnNamed("value") || !(table.columnNamed("mode") || table.columnNamed("edge"))) {
        return;
    }
    const std::string source = design.typed(designKeys::publishedSource);
    table.columns.push_back({ofEigenvalues ? "published_eigenvalue" : "published_frequency", source});
    constexpr double clusterWidth = 0.01;
    const auto ours = [&](const std::vector<Table::Cell>& row) { return std::get<double>(row[*column]); };
    double furthest = 0;
    for (auto& row : table.rows) {
        const double theirs =
            std::ranges::min(published, {}, [&](double value) { return std::abs(value - ours(row)); });
        const double nearest = ours(*std::ranges::min_element(
            table.rows, {}, [&](const auto& other) { return std::abs(ours(other) - theirs); }));
        const bool isMeant = std::abs(ours(row) - nearest) <= clusterWidth * nearest;
        furthest = std::max(furthest, isMeant ? std::abs(ours(row) - theirs) : 0);
        row.emplace_back(isMeant ? theirs : NAN);
    }
    outcome.notes.push_back(
        {Code::Remark, fmt::format("The {} differ by up to {:.1e} from those beside them, under “{}”.",
                                   ofEigenvalues ? "eigenvalues" : "frequencies", furthest, source)});
}

} // namespace quasiscope
