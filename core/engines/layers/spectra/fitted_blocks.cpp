#include "core/engines/layers/spectra/fitted_blocks.h"

namespace quasiscope {

FittedBlocks::Undamped::Undamped(const Task& task, const BlockFits& fits, const BlockFits::Key& key, double frequency,
                                 const WaveBlock& kept, const std::array<Eigen::VectorXcd, 2>& media)
    : fit_(fits.fitOf(task, key)), polynomials_(fit_.terms.cols(), 1),
      ofKept_(fit_.rowOf(1, fit_.rows[1]), 4 * fit_.kept) {
    const BlockFits::Window& window = fits.windowOf(key);
    const double place = 2 * (frequency - window.middle()) / (window.high - window.low);
    polynomials_.topRows<2>() << 1, place;
    for (Size degree = 2; degree < polynomials_.rows(); ++degree) {
        polynomials_(degree) = 2 * place * polynomials_(degree - 1) - polynomials_(degree - 2);
    }
    for (const Eigen::VectorXcd& side : media) {
        for (Size wave = 0; wave < fit_.kept; ++wave) {
            const Eigen::Matrix2d turn = DampedBlock::turnBetween(kept.wavevectors[wave], fit_.waves.wavevectors[wave]);
            const Eigen::Vector2cd excess =
                DampedBlock::admittanceOf(fits.stack) - Eigen::Array2cd(side(wave), side(fit_.kept + wave));
            excesses_.emplace_back(turn * excess.asDiagonal() * turn.transpose());
        }
    }
    ofKept_ << dampedFieldsOf({0, 0}, fit_.kept), dampedFieldsOf({1, 0}, fit_.kept);
    factors_.emplace(task, ComplexMatrix::Identity(ofKept_.cols(), ofKept_.cols()) - currentsOf(ofKept_));
}

ComplexMatrix FittedBlocks::Undamped::dampedFieldsOf(const Port& first, Size count) const {
    const Size rows = ofKept_.rows();
    ComplexMatrix columns = mixedByReals(
        fit_.terms.middleRows(rows * fit_.columnOf(first.first, first.second), 2 * rows * count), polynomials_);
    columns.resize(rows, 2 * count);
    return columns;
}

ComplexMatrix FittedBlocks::Undamped::currentsOf(const ComplexMatrix& onFaces) const {
    ComplexMatrix currents(4 * fit_.kept, onFaces.cols());
    for (Size port = 0; port < 2 * fit_.kept; ++port) {
        const Eigen::Matrix2cd& excess = excesses_[port];
        const Size row = fit_.rowOf(port < fit_.kept ? 0 : 1, port % fit_.kept);
        for (Size column = 0; column < onFaces.cols(); ++column) {
            for (const Size part : {0, 1}) {
                currents(2 * port + part, column) =
                    excess(part, 0) * onFaces(row, column) + excess(part, 1) * onFaces(row + 1, column);
            }
        }
    }
    return currents;
}

void FittedBlocks::Undamped::solveFor(std::set<Port> ports) {
    std::erase_if(ports, [&](const Port& port) { return fields.contains(port); });
    if (ports.empty()) {
        return;
    }
    ComplexMatrix all(ofKept_.rows(), 2 * ports.size());
    for (Size column = 0; const auto& [side, wave] : ports) {
        all.middleCols<2>(2 * column++) = wave < fit_.kept
                                              ? ComplexMatrix(ofKept_.middleCols<2>(2 * (side * fit_.kept + wave)))
                                              : dampedFieldsOf({side, wave}, 1);
    }
    multiplyInto<Complex>(ofKept_, factors_.value().solve(currentsOf(all)), 1, all);
    for (Size column = 0; const Port& port : ports) {
        fields[port] = all.middleCols<2>(2 * column++);
    }
}

bool FittedBlocks::solveFaces(const Task& task, std::size_t group, const WaveBlock& waves,
                              const std::array<Eigen::VectorXcd, 2>& outside, std::vector<ComplexMatrix>& faces) {
    const auto match = fits_.matchOf(group, waves, frequency_);
    const BlockFits::Fit* const fit = match ? &fits_.fitOf(task, match->key) : nullptr;
    if (!match || fit->terms.size() == 0) {
        return false;
    }
    const Congruence& congruence = *match->congruence;
    const LayerGroup& target = fits_.stack.groups[congruence.target];
    const Vector2 toMiddle = (fits_.windowOf(match->key).middle() - frequency_) * fits_.slant;
    const auto rowsOf = [&](Size wave) { return std::array{wave, waves.size() + wave}; };
    // The block's side that is a given one of the fit's.
    const auto ownSide = [&](int side) { return congruence.isFlipped ? 1 - side : side; };

    // For each of the block's waves: the fit's, or one past its last; and the turn from its parts to the fit's.
    std::vector<Size> numbers;
    std::vector<Eigen::Matrix2d> turns;
    for (const Vector2& wave : waves.wavevectors) {
        const Vector2 turned = congruence.map * (wave + toMiddle);
        const auto known = fit->numbers.find(target.lattice.indexOf(turned - fit->origin).value());
        numbers.push_back(known != fit->numbers.end() ? known->second : fit->waves.size());
        turns.emplace_back(DampedBlock::turnOf(turned).transpose() * congruence.map * DampedBlock::turnOf(wave));
    }

    struct Current {
        Undamped::Port port;
        Size column;
        Eigen::Vector2cd parts;
    };
    std::vector<Current> currents;
    std::set<Undamped::Port> ports;
    for (const int side : {0, 1}) {
        const ComplexMatrix& face = ownSide(side) == 0 ? faces.front() : faces.back();
        for (Size entry = 0; entry < face.size(); ++entry) {
            if (face(entry) != 0.0) {
                const Size wave = entry % waves.size();
                if (numbers[wave] >= fit->columns[side]) {
                    return false;
                }
                currents.push_back({{side, numbers[wave]},
                                    entry / face.rows(),
                                    face(entry) * turns[wave].col(entry / waves.size() % 2)});
                ports.insert(currents.back().port);
            }
        }
    }

    if (!known_.contains(match->key)) {
        WaveBlock kept{{fit->waves.wavevectors.begin(), fit->waves.wavevectors.begin() + fit->kept}};
        std::ranges::for_each(kept.wavevectors, [&](Vector2& wave) { wave -= toMiddle; });
        std::array media{admittancesOf(target.above, kept, frequency_), admittancesOf(target.below, kept, frequency_)};
        // At grazing the rounding of the key would show.
        for (Size wave = 0; wave < waves.size(); ++wave) {
            for (int side = 0; side < 2 && numbers[wave] < fit->kept; ++side) {
                media[side](std::array{numbers[wave], fit->kept + numbers[wave]}) =
                    outside[ownSide(side)](rowsOf(wave));
            }
        }
        known_.try_emplace(match->key, task, fits_, match->key, frequency_, kept, media);
    }
    Undamped& block = known_.at(match->key);
    block.solveFor(std::move(ports));

    ComplexMatrix fields = ComplexMatrix::Zero(fit->rowOf(1, fit->rows[1]), faces.front().cols());
    for (const auto& [port, column, parts] : currents) {
        fields.col(column) += block.fields.at(port).lazyProduct(parts);
    }
    faces.resize(2);
    for (const int side : {0, 1}) {
        ComplexMatrix& face = faces[ownSide(side)];
        face.setZero();
        for (Size wave = 0; wave < waves.size(); ++wave) {
            for (Size column = 0; column < face.cols() && numbers[wave] < fit->rows[side]; ++column) {
                const Complex* const parts = &fields(fit->rowOf(side, numbers[wave]), column);
                face(wave, column) = turns[wave](0, 0) * parts[0] + turns[wave](1, 0) * parts[1];
                face(waves.size() + wave, column) = turns[wave](0, 1) * parts[0] + turns[wave](1, 1) * parts[1];
            }
        }
    }
    return true;
}

} // namespace quasiscope
