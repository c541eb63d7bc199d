#include "core/analysis/spectrum.h"

#include "core/engines/layers/thick_layers.h"

namespace quasiscope {
namespace {

/// Each round halves a step.
constexpr int mostRefinements = 7;
/// A curve through the neighbours may miss a point's amplitudes by this much, beyond their errors, and look smooth.
constexpr double smoothMiss = 0.004;
/// Between points that are this alike a straight line will do, unless a line hides there.
constexpr double smallStep = 0.05;
constexpr std::size_t leastAdded = 100;

/// How far a point's amplitudes lie from the polynomial through those of up to four neighbours, beyond their errors.
double surpriseAt(const std::vector<SpectrumPoint>& points, Size own) {
    const Size first = std::max<Size>(0, std::min(own - 2, std::ssize(points) - 5));
    const Size end = std::min(first + 5, std::ssize(points));
    Eigen::Vector4cd miss = points[own].response.amplitudes;
    double weights = 1;
    double uncertainty = 0;
    for (Size one = first; one < end; ++one) {
        double weight = one != own ? 1 : 0;
        for (Size other = first; other < end; ++other) {
            weight *= other == own || other == one ? 1
                                                   : (points[own].frequency - points[other].frequency) /
                                                         (points[one].frequency - points[other].frequency);
        }
        miss -= weight * points[one].response.amplitudes;
        weights += std::abs(weight);
        uncertainty = std::max(uncertainty, std::min(points[one].response.error, smallStep));
    }
    // Between even steps the weights add up to 8/3.
    return miss.norm() * (8.0 / 3) / weights - uncertainty;
}

/// The middles of the steps beside each point that is a surprise, the greatest first.
std::vector<double> frequenciesToAdd(const std::vector<SpectrumPoint>& points) {
    const Size steps = std::ssize(points) - 1;
    Eigen::VectorXd needs = Eigen::VectorXd::Zero(steps);
    for (Size step = 0; step < steps && steps > 1; ++step) {
        const auto widthOf = [&](Size other) {
            return other >= 0 && other < steps ? points[other + 1].frequency - points[other].frequency : 0;
        };
        const double change = (points[step + 1].response.amplitudes - points[step].response.amplitudes).norm();
        // A step that is already narrower than a neighbour has been looked into.
        const bool isNarrow = widthOf(step) < 0.75 * std::max(widthOf(step - 1), widthOf(step + 1));
        const double surprise = std::min(surpriseAt(points, step), surpriseAt(points, step + 1));
        needs(step) =
            isNarrow && change < smallStep && surprise < 2 * smoothMiss ? 0 : surprise * std::sqrt(widthOf(step));
        needs(step) = surprise > smoothMiss ? needs(step) : 0;
    }
    std::vector<double> middles;
    for (const Size step : ascendingOrder(-needs)) {
        if (needs(step) > 0) {
            middles.push_back((points[step].frequency + points[step + 1].frequency) / 2);
        }
    }
    return middles;
}

} // namespace

ScatteringSolution illuminateAt(const Task& task, const SpectrumRequest& request, const PreparedStack& stack,
                                double frequency, bool hurried, const BlockFits* fits) {
    Incidence incidence = request.incidence;
    incidence.frequency = frequency;
    Effort effort = request.effort;
    effort.isHurried = hurried;
    effort.accuracy = std::max(effort.accuracy, hurried ? 0.02 : 0);
    return stack.parts.empty() ? illuminate(task, stack, incidence, effort, fits)
                               : ScatteringSolution{StackBasis(stack, Vector2::Zero()),
                                                    {},
                                                    illuminateThrough(task, stack, incidence, effort)};
}

HiddenDetail findDetailHiddenBy(const Task& task, const SpectrumRequest& request, const PreparedStack& stack,
                                std::vector<double> frequencies) {
    std::ranges::sort(frequencies);
    return request.isCurve && frequencies.front() < frequencies.back()
               ? findHiddenDetail(task, stack, request.incidence, {.mostWaves = request.effort.mostWaves}, frequencies)
               : HiddenDetail();
}

void packPoint(const SpectrumPoint& point, std::vector<double>& numbers) {
    const Response& response = point.response;
    numbers.insert(numbers.end(), {point.frequency, response.transmitted, response.reflected, response.transmitted0,
                                   response.reflected0, response.dichroism, response.error,
                                   response.converged ? 1.0 : 0.0, response.isSteep ? 1.0 : 0.0,
                                   static_cast<double>(response.waves), static_cast<double>(response.orders.size())});
    for (const Complex amplitude : response.amplitudes) {
        numbers.insert(numbers.end(), {amplitude.real(), amplitude.imag()});
    }
    for (const auto& [wavevector, transmitted, reflected, jones] : response.orders) {
        numbers.insert(numbers.end(), {wavevector.x(), wavevector.y(), transmitted, reflected});
        for (Size entry = 0; entry < 8; ++entry) {
            numbers.insert(numbers.end(), {jones[entry / 4](entry % 4).real(), jones[entry / 4](entry % 4).imag()});
        }
    }
}

SpectrumPoint unpackPoint(const std::vector<double>& numbers, std::size_t& position) {
    const auto next = [&] { return numbers.at(position++); };
    SpectrumPoint point{next()};
    Response& response = point.response;
    for (double* number : {&response.transmitted, &response.reflected, &response.transmitted0, &response.reflected0,
                           &response.dichroism, &response.error}) {
        *number = next();
    }
    response.converged = next() != 0;
    response.isSteep = next() != 0;
    response.waves = static_cast<Size>(next());
    response.orders.resize(static_cast<std::size_t>(next()));
    // A braced list is evaluated in order.
    std::ranges::generate(response.amplitudes, [&] { return Complex{next(), next()}; });
    for (Response::Order& order : response.orders) {
        order = {Vector2{next(), next()}, next(), next()};
        for (Size entry = 0; entry < 8; ++entry) {
            order.jones[entry / 4](entry % 4) = Complex{next(), next()};
        }
    }
    return point;
}

Spectrum sketchSpectrum(const Task& task, const SpectrumRequest& request) {
    const std::vector<double>& frequencies = request.frequencies;
    const PreparedStack stack(task, request.stack);
    Spectrum spectrum{std::vector<SpectrumPoint>(frequencies.size())};
    parallelFor(task, std::ssize(frequencies), 1, [&](Chunk point) {
        spectrum.points[point.begin] = {
            frequencies[point.begin],
            illuminateAt(task.quiet(1), request, stack, frequencies[point.begin], true).response};
    });
    return spectrum;
}

Spectrum findSpectrum(const Task& task, const SpectrumRequest& request, PointExchange* exchange,
                      const Listener<Spectrum>& listener) {
    std::vector<double> wanted = request.frequencies;
    const bool refines = request.isRange && wanted.front() != wanted.back();
    const PreparedStack stack(task, request.stack);
    const std::size_t most = wanted.size() + std::max(wanted.size(), leastAdded);
    const auto fits = fitBlocks(task, stack, request.incidence, request.effort, wanted);
    Spectrum spectrum;
    Rounds rounds(exchange);
    for (int round = 0; !wanted.empty(); ++round) {
        const auto with = [&](const PointRecords& records) {
            Spectrum more = spectrum;
            for (const auto& record : records) {
                if (std::size_t position = 0; record && record->failure.empty()) {
                    more.points.emplace_back(unpackPoint(record->numbers, position)).isAdded = round > 0;
                }
            }
            if (refines) {
                std::ranges::sort(more.points, {}, &SpectrumPoint::frequency);
            }
            return more;
        };
        PointHooks hooks{&rounds, {}, round == 0 ? "Point" : "At narrow lines, added point"};
        if (listener) {
            hooks.listener = [&](const PointRecords& records) { listener([&] { return with(records); }); };
        }
        const auto share = [&](int done) { return refines ? 1 - std::pow(0.6, done) : done; };
        const PointRecords records = solvePoints(
            task.part(share(round), share(round + 1)), std::ssize(wanted), hooks,
            [&](const Task& step, PointRecord& record) {
                packPoint({wanted[record.point],
                           illuminateAt(step, request, stack, wanted[record.point], false, fits.get()).response},
                          record.numbers);
            });
        if (const auto failed =
                std::ranges::find_if(records, [](const auto& record) { return !record->failure.empty(); });
            failed != records.end()) {
            throw InputError("transmission.frequencies", (*failed)->failure);
        }
        spectrum = with(records);
        wanted = refines && round < mostRefinements ? frequenciesToAdd(spectrum.points) : std::vector<double>();
        // No round may use up what the later ones need.
        const std::size_t room = (most - spectrum.points.size()) / (round + 1 < mostRefinements ? 3 : 1);
        spectrum.isCoarse = spectrum.isCoarse || wanted.size() > room;
        wanted.resize(std::min(wanted.size(), room));
    }
    task.progress(0.98, "Looking for lines between the points");
    std::ranges::transform(spectrum.points, std::back_inserter(wanted), &SpectrumPoint::frequency);
    spectrum.hidden = findDetailHiddenBy(task, request, stack, std::move(wanted));
    return spectrum;
}

} // namespace quasiscope
