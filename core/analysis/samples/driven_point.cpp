#include "core/analysis/samples/driven_point.h"

namespace quasiscope {

void DrivenPoint::pack(PointRecord& record) const {
    record.numbers = {frequency, converged ? 1.0 : 0.0, static_cast<double>(degree),
                      static_cast<double>(values.size())};
    record.numbers.insert(record.numbers.end(), values.begin(), values.end());
    record.numbers.insert(record.numbers.end(), errors.begin(), errors.end());
    record.numbers.insert(record.numbers.end(), details.begin(), details.end());
}

DrivenPoint DrivenPoint::unpack(const PointRecord& record) {
    const std::vector<double>& numbers = record.numbers;
    const auto count = static_cast<Size>(numbers.at(3));
    return {numbers[0],
            Eigen::ArrayXd::Map(&numbers.at(4), count),
            Eigen::ArrayXd::Map(&numbers.at(4 + count), count),
            numbers[1] != 0,
            static_cast<int>(numbers[2]),
            {numbers.begin() + 4 + 2 * count, numbers.end()}};
}

Eigen::ArrayXd sharesOfPower(const OpenField& field) {
    Eigen::ArrayXd shares = Eigen::ArrayXd::Zero(5);
    for (Size harmonic = 0; harmonic < field.outgoing.size(); ++harmonic) {
        shares(harmonic % shares.size()) += abs2(field.outgoing(harmonic));
    }
    return shares / std::max(shares.sum(), std::numeric_limits<double>::min());
}

DrivenPoint refineDriven(const Task& task, const SampleLevels& levels, double frequency, const DrivenReader& read,
                         const std::function<Eigen::ArrayXd(const Eigen::ArrayXd&)>& allowed,
                         const std::function<bool(const OpenEquation&, int)>& isRead) {
    DrivenPoint point{frequency};
    const auto solve = [&](int level) -> std::optional<Level> {
        const std::shared_ptr<const OpenEquation> equation = levels.at(task, level);
        if (!equation) {
            return std::nullopt;
        }
        task.progress(1 - std::pow(0.7, level), "Raising the degree");
        read(equation,
             OpenFactors(task, *equation, point.frequency,
                         [&](int element) { return !isRead || isRead(*equation, element); }),
             level, point);
        point.degree = SampleLevels::degreeOf(level);
        Eigen::ArrayXd all(point.values.size() + point.parts.size());
        all.head(point.values.size()) = point.values;
        all.tail(point.parts.size()) = point.parts;
        return levels.levelOf(level, all);
    };
    const Refined refined = refine(solve, [&](const Estimates& found) {
        point.errors = found.errors.head(point.values.size());
        point.errors(0) = std::max(point.errors(0), found.errors.tail(point.parts.size()).matrix().norm());
        return (point.errors <= allowed(point.values)).all();
    });
    point.converged = refined.status == Status::Converged;
    return point;
}

} // namespace quasiscope
