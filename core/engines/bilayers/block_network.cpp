#include "core/engines/bilayers/block_network.h"

#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

constexpr std::size_t blocksInBatch = 24;
/// The slope of Γ is a secant over a share of the frequency. The tables' own frequency may lie on a threshold, so there
/// it is wide.
constexpr double wideSpan = 0.004;
constexpr double narrowSpan = 1e-6;

} // namespace

StackTables::StackTables(const Task& task, PreparedStack prepared, double centreFrequency, int finestLevel)
    : stack(std::move(prepared)), centre(stack.nudged(centreFrequency).real()), level(finestLevel) {
    const double guided = 1.15 * stack.greatestIndex() * centre;
    const auto count = static_cast<double>(stack.groups.size());
    for (std::size_t group = 0; group < stack.groups.size(); ++group) {
        const LayerGroup& own = stack.groups[group];
        if (group + 1 < stack.groups.size()) {
            channelRadii.push_back(std::max(guided, own.lattice.radiusHolding(4)) +
                                   std::min(0.2 / own.spacer, own.lattice.radiusHolding(4)));
        }
        groups.emplace_back(task.part(static_cast<double>(group) / count, static_cast<double>(group + 1) / count),
                            stack, group, centre,
                            std::max(channelRadii.back(), channelRadii[group > 0 ? group - 1 : 0]), level);
    }
}

BlockNetwork::BlockNetwork(const Task& task, const StackTables& stackTables, const Vector2& inPlane, double frequency)
    : tables(stackTables), bloch(inPlane), centre(frequency), task_(task) {
    std::vector<std::map<MultiIndex, Size>> channels(tables.channelRadii.size());
    for (std::size_t group = 0; group < tables.groups.size(); ++group) {
        layOutBlocks(group, channels);
    }
    const double span = (centre == tables.centre ? wideSpan : narrowSpan) * centre;
    reflection = {reflectionAt(centre), (reflectionAt(centre + span) - reflectionAt(centre - span)) / (2 * span)};
    factor();
}

void BlockNetwork::layOutBlocks(std::size_t group, std::vector<std::map<MultiIndex, Size>>& channels) {
    const ScatteringTable& table = tables.groups[group];
    const PlaneLattice& common = tables.stack.commonLattice.value();
    const auto indexOf = [&, inverse = Eigen::Matrix2d(common.generators()).inverse().eval()](const Vector2& wave) {
        const Eigen::Vector2i index = (inverse * (wave - bloch)).array().round().cast<int>();
        return MultiIndex{index.x(), index.y()};
    };
    for (Size patch = 0; patch < std::ssize(table.patches.centres); ++patch) {
        const Vector2 start = bloch - table.patches.centres[patch];
        const Size firstBatch = std::ssize(batches);
        for (const MultiIndex& step : common.stepsWithin(start, 1.5 * table.patches.radius)) {
            const ZonePatches::Place place{patch, start + common.wavevector(step)};
            if (const auto nearest = table.patches.placeOf(bloch + common.wavevector(step));
                nearest.patch != patch || (nearest.offset - place.offset).norm() > 1e-6) {
                continue;
            }
            const WaveBlock waves = table.keptWavesAt(place);
            if (std::ssize(batches) == firstBatch || batches.back().places.size() == blocksInBatch) {
                batches.push_back({group, {}, size(), 4 * waves.size()});
            }
            batches.back().places.push_back(place);
            for (Size own = 0; own < 2 * waves.size(); ++own) {
                Port& port =
                    ports.emplace_back(Port{waves.wavevectors[own % waves.size()], group, own < waves.size() ? 0 : 1});
                turns_.push_back(DampedBlock::turnOf(port.wavevector));
                const std::size_t spacer = group + port.side - 1;
                if (spacer < channels.size() && port.wavevector.norm() < tables.channelRadii[spacer]) {
                    if (const auto [known, isNew] =
                            channels[spacer].emplace(indexOf(port.wavevector), ports.size() - 1);
                        !isNew) {
                        port.partner = known->second;
                        ports[port.partner].partner = std::ssize(ports) - 1;
                        // At normal incidence rounding could give the two different directions.
                        turns_.back() = turns_[port.partner];
                    }
                }
            }
        }
    }
}

// As for a transmission line. A wave that is no channel goes off without end.
BlockNetwork::HalfSpacer BlockNetwork::halfSpacerOf(const Port& port, double frequency, bool isChannel) const {
    const LayerGroup& group = tables.stack.groups[port.group];
    const Complex permittivity = (port.side == 0 ? group.above : group.below).at(frequency);
    const Complex index = normalIndex(permittivity, port.wavevector, frequency);
    const Eigen::Array2cd medium =
        Eigen::Array2cd(permittivity / index, index) / DampedBlock::admittanceOf(tables.stack);
    const Complex passed =
        isChannel
            ? std::exp(Complex(0, pi) * frequency * tables.stack.groups[port.group + port.side - 1].spacer * index)
            : 0;
    const Complex less = 1.0 - passed * passed;
    const Complex more = 1.0 + passed * passed;
    const Eigen::Array2cd over = (less + more * medium).inverse();
    return {(less - more * medium) * over, 2.0 * passed * medium * over, medium * (more + less * medium) * over};
}

BlockNetwork::Reflection BlockNetwork::reflectionAt(double frequency, double shareOfChannels) const {
    Reflection all(ports.size(), 4);
    for (Size number = 0; const Port& port : ports) {
        const auto [back, through, load] =
            halfSpacerOf(port, frequency,
                         port.partner >= 0 && (shareOfChannels == 1 ||
                                               port.wavevector.norm() <
                                                   shareOfChannels * tables.channelRadii[port.group + port.side - 1]));
        const Eigen::Array2cd across = through.square() / load;
        all.row(number++) << (back + across).transpose(), across.transpose();
    }
    return all;
}

ComplexMatrix BlockNetwork::reflect(const Reflection& by, BlockIn<Complex> leaving) const {
    ComplexMatrix arriving(size(), leaving.cols());
    parallelFor(task_, leaving.cols(), 1, [&](Chunk one) {
        const auto given = leaving.col(one.begin);
        for (Size port = 0; port < std::ssize(ports); ++port) {
            const auto partsOf = [&](Size other) -> Eigen::Array2cd {
                return turns_[port].transpose() * given.segment<2>(2 * other);
            };
            Eigen::Array2cd parts = by.row(port).head<2>().transpose() * partsOf(port);
            if (ports[port].partner >= 0) {
                parts += by.row(port).tail<2>().transpose() * partsOf(ports[port].partner);
            }
            arriving.col(one.begin).segment<2>(2 * port) = turns_[port] * parts.matrix();
        }
    });
    return arriving;
}

ComplexMatrix BlockNetwork::scatter(ScatteringTable::Term term, BlockIn<Complex> arriving) const {
    ComplexMatrix leaving(size(), arriving.cols());
    parallelFor(task_, std::ssize(batches), 1, [&](Chunk one) {
        const auto& [group, places, first, rows] = batches[one.begin];
        const ComplexMatrix entries = tables.groups[group].evaluate(term, places, centre - tables.centre);
        for (Size block = 0; block < entries.cols(); ++block) {
            multiplyInto<Complex>(ComplexMatrix::Map(entries.col(block).data(), rows, rows),
                                  arriving.middleRows(first + block * rows, rows), 0,
                                  leaving.middleRows(first + block * rows, rows));
        }
    });
    return leaving;
}

void BlockNetwork::forEachBlock(const std::function<void(std::size_t, Size)>& visit) const {
    parallelFor(task_, std::ssize(batches), 1, [&](Chunk one) {
        const Batch& batch = batches[one.begin];
        for (Size block = 0; block < std::ssize(batch.places); ++block) {
            visit(one.begin * blocksInBatch + block, batch.first + block * batch.rows);
        }
    });
}

// The unknowns that are left are e on the spacers' middle planes, where h must be continuous. Each block adds to that
// matrix as a finite element would.
void BlockNetwork::factor() {
    double entryCount = 0;
    for (const Batch& batch : batches) {
        entryCount += 2 * square(static_cast<double>(batch.rows)) * static_cast<double>(batch.places.size());
    }
    requireMemory(2 * sizeof(Complex) * entryCount, "", "Use a smaller cell, or a lower frequency.");
    SparseLu::Entries entries;
    shorted_ = Reflection::Zero(std::ssize(ports), 4);
    for (Size number = 0; const Port& port : ports) {
        const auto [back, through, load] = halfSpacerOf(port, centre, port.partner >= 0);
        shorted_.row(number).head<2>() = back;
        through_.emplace_back(turns_[number] * through.matrix().asDiagonal());
        channels_.push_back(port.partner < 0 ? -1 : port.partner < number ? channels_[port.partner] : channelCount_++);
        for (Size part = 0; part < 2 && port.partner > number; ++part) {
            entries.add(2 * channels_.back() + part, 2 * channels_.back() + part, load(part));
        }
        ++number;
    }
    closed_.resize(batches.size() * blocksInBatch);
    parallelFor(task_, std::ssize(batches), 1, [&](Chunk one) {
        const auto& [group, places, first, rows] = batches[one.begin];
        const ComplexMatrix values =
            tables.groups[group].evaluate(ScatteringTable::Value, places, centre - tables.centre);
        const ComplexMatrix slopes =
            tables.groups[group].evaluate(ScatteringTable::Slope, places, centre - tables.centre);
        for (Size block = 0; block < values.cols(); ++block) {
            ComplexMatrix both(rows, 2 * rows);
            both << ComplexMatrix::Map(values.col(block).data(), rows, rows),
                ComplexMatrix::Map(slopes.col(block).data(), rows, rows);
            ComplexMatrix matrix = ComplexMatrix::Identity(rows, rows);
            for (Size row = 0; row < rows; row += 2) {
                const Size port = (first + block * rows + row) / 2;
                const Eigen::Matrix2cd back =
                    turns_[port] * shorted_.row(port).head<2>().matrix().asDiagonal() * turns_[port].transpose();
                matrix.middleCols<2>(row) -= both.middleCols<2>(row).lazyProduct(back);
            }
            closed_[one.begin * blocksInBatch + block] =
                times<Complex>(Factors<Complex>(task_, std::move(matrix)).inverse(), both);
        }
    });
    for (std::size_t batch = 0; batch < batches.size(); ++batch) {
        for (Size block = 0; block < std::ssize(batches[batch].places); ++block) {
            const ComplexMatrix& closed = closed_[batch * blocksInBatch + block];
            const Size first = (batches[batch].first + block * closed.rows()) / 2;
            for (Size to = first; to < first + closed.rows() / 2; ++to) {
                for (Size from = first; from < first + closed.rows() / 2 && channels_[to] >= 0; ++from) {
                    if (channels_[from] < 0) {
                        continue;
                    }
                    const Eigen::Matrix2cd term = through_[to].transpose() *
                                                  closed.block<2, 2>(2 * (to - first), 2 * (from - first)) *
                                                  through_[from];
                    for (Size entry = 0; entry < 4; ++entry) {
                        entries.add(2 * channels_[to] + entry % 2, 2 * channels_[from] + entry / 2, -term(entry));
                    }
                }
            }
        }
    }
    task_.throwIfCancelled();
    factors_.emplace(2 * channelCount_, entries);
}

void BlockNetwork::join(ComplexMatrix& leaving) const {
    ComplexMatrix arriving = ComplexMatrix::Zero(size(), leaving.cols());
    parallelFor(task_, leaving.cols(), 1, [&](Chunk one) {
        Eigen::VectorXcd middle = Eigen::VectorXcd::Zero(2 * channelCount_);
        for (Size port = 0; port < std::ssize(ports); ++port) {
            if (channels_[port] >= 0) {
                middle.segment<2>(2 * channels_[port]) +=
                    through_[port].transpose() * leaving.col(one.begin).segment<2>(2 * port);
            }
        }
        factors_->solveInPlace(middle);
        for (Size port = 0; port < std::ssize(ports); ++port) {
            if (channels_[port] >= 0) {
                arriving.col(one.begin).segment<2>(2 * port) = through_[port] * middle.segment<2>(2 * channels_[port]);
            }
        }
    });
    forEachBlock([&](std::size_t block, Size first) {
        const Size rows = closed_[block].rows();
        multiplyInto<Complex>(closed_[block].leftCols(rows), arriving.middleRows(first, rows), 1,
                              leaving.middleRows(first, rows));
    });
}

ComplexMatrix BlockNetwork::solve(BlockIn<Complex> sources) const {
    const ComplexMatrix arriving = reflect(shorted_, sources);
    ComplexMatrix leaving = sources;
    forEachBlock([&](std::size_t block, Size first) {
        const Size rows = closed_[block].rows();
        multiplyInto<Complex>(closed_[block].leftCols(rows), arriving.middleRows(first, rows), 1,
                              leaving.middleRows(first, rows));
    });
    join(leaving);
    return leaving;
}

ComplexMatrix BlockNetwork::iterate(BlockIn<Complex> leaving) const {
    const std::array arriving{reflect(reflection[1], leaving), reflect(reflection[0], leaving)};
    ComplexMatrix next(size(), leaving.cols());
    forEachBlock([&](std::size_t block, Size first) {
        const Size rows = closed_[block].rows();
        for (const int term : {0, 1}) {
            multiplyInto<Complex>(closed_[block].middleCols(term * rows, rows), arriving[term].middleRows(first, rows),
                                  term, next.middleRows(first, rows));
        }
    });
    join(next);
    return next;
}

} // namespace quasiscope
