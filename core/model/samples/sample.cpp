#include "core/model/samples/sample.h"

#include "core/model/geometry/shapes.h"
#include "core/model/samples/sample_keys.h"
#include "core/model/structure_keys.h"
#include "core/numerics/random.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using CutKind = CutShape::Kind;

bool variesAnywhere(const std::string& key, const std::string& typed) {
    return std::ranges::any_of(entriesOfPermittivity(key, typed), variesInSpace);
}

/// The one formula of an ε that a polarisation feels; empty if it feels a tensor.
std::string entryFeltBy(bool isTm, const std::vector<std::string>& entries) {
    const std::size_t step = entries.size() == 9 ? 4 : 1;
    return isTm || entries.size() == 1                                                 ? entries.back()
           : entries[0] == entries[step] && (entries.size() == 3 || entries[1] == "0") ? entries[0]
                                                                                       : "";
}

/// Three normal deviates that belong to a place, so that a larger sample keeps the errors of a smaller one, and a shape
/// that erases another moves with it.
Vector3 deviatesAt(const Vector3& place, std::uint64_t seed) {
    const auto bitsOf = [](double value) { return static_cast<std::uint64_t>(std::llround(1e4 * value + 0.1234)); };
    Random random(scramble(scramble(scramble(seed + 1) + bitsOf(place.x())) + bitsOf(place.y())));
    Vector3 deviates;
    for (double& deviate : deviates) {
        const double size = std::sqrt(-2 * std::log(1 - random.uniform()));
        deviate = size * std::cos(random.uniform(0, twoPi));
    }
    return deviates;
}

std::vector<Outline> outlinesOfExtent(const SampleExtent& extent) {
    if (extent.isDisc) {
        return {{extent.centre, extent.half.asDiagonal(), true}};
    }
    const Vector2 other(-extent.half.x(), extent.half.y());
    std::vector<Outline> sides;
    for (const double sign : {-1, 1}) {
        sides.push_back(Outline::segment(extent.centre + sign * extent.half, extent.centre + other));
        sides.push_back(Outline::segment(extent.centre + sign * extent.half, extent.centre - other));
    }
    return sides;
}

Eigen::AlignedBox2d boxAround(const std::vector<Outline>& outlines) {
    Eigen::AlignedBox2d box;
    for (const Outline& outline : outlines) {
        box.extend(outline.middle() - outline.reach().matrix()).extend(outline.middle() + outline.reach().matrix());
    }
    return box;
}

} // namespace

Sample::Sample(const Task& task, const SampleSpec& spec)
    : isTm(spec.isTm), extent(spec.extent), pattern_(spec.pattern) {
    const Structure& structure = uncutStructureOf(pattern_);
    if (!structure.splitsPolarisations()) {
        throw InputError(
            structureKeys::kind.name,
            "Only a planar sample is solved: one whose ε does not depend on z, and does not couple z to x or y. "
            "Use a planar lattice, or remove [sample] to solve the structure without end.");
    }
    const bool isWhole = !hasShapesInPlane(pattern_) || softEdgeOf(spec.typed, pattern_.source->constants) > 0;
    setGround(spec, isWhole);
    std::vector<Medium> media;
    for (std::size_t shape = 0; shape < spec.typed.shapes.size() && !isWhole; ++shape) {
        media.push_back(mediumOf(spec, shapeKeys::pathOf(shape, shapeKeys::epsilon), spec.typed.shapes[shape].epsilon));
    }
    const auto erases = [&](std::size_t shape) {
        return !ground_ && media[shape].filling == background_.filling && media[shape].tensor == background_.tensor;
    };
    shapes_ = isWhole ? std::vector<CutShape>() : cutShapes(task, pattern_, extent, erases);
    for (int number = 0; number < std::ssize(shapes_); ++number) {
        CutShape& shape = shapes_[number];
        media_.push_back(media[shape.number]);
        isCutOff_ = isCutOff_ || (shape.kind >= CutKind::Stripes && !shape.erases);
        if (shape.kind == CutKind::LevelSet) {
            shape.copies = {{Vector3::Zero()}};
            addLevel(structure, shape.level->outlines.level);
        }
        std::ranges::for_each(std::exchange(shape.copies, {}),
                              [&](const Piece& piece) { addCopy(spec, number, piece); });
    }
    if ((spec.positionError > 0 || spec.sizeError > 0) && pieces == 0) {
        throw InputError((spec.sizeError > 0 ? sampleKeys::sizeError : sampleKeys::positionError).name,
                         "Only solids with ends, and struts, can be given errors. Remove this key.");
    }
    // An effective index lies above the claddings', and any other is as it was.
    if (spec.membrane && !spec.membrane->guidesIn(range.max)) {
        throw InputError(sampleKeys::thickness.name,
                         "No material of this membrane is denser than its cladding and its substrate, so it guides no "
                         "light. Remove the thickness, or lower their ε.");
    }
    frame();
    period = std::min(1 / structure.braggLength(), reach);
}

void Sample::widenRange(double permittivity) {
    range.min = std::min(range.min, permittivity);
    range.max = std::max(range.max, permittivity);
    range.mean = (range.min + range.max) / 2;
}

Sample::Medium Sample::mediumOf(const SampleSpec& spec, const std::string& key, const std::string& typed) {
    const std::string entry = entryFeltBy(isTm, entriesOfPermittivity(key, typed));
    if (entry.empty()) {
        if (spec.materials.areIn(typed, true) || spec.membrane) {
            throw InputError(key,
                             "In TE, a sample's ε may differ along x and y only if it is the same at all frequencies. "
                             "Set units.materials_at, and give no sample.thickness.");
        }
        const Eigen::Matrix3d tensor =
            evaluateMaterial(key, spec.materials.speltOut(typed), pattern_.source->constants).permittivity().real();
        widenRange(principalValues(tensor)(0));
        widenRange(principalValues(tensor)(2));
        return {tensor};
    }
    Dispersion material = spec.materials.compile(key, entry);
    material.nominal = material.at(spec.frequency);
    requirePassive(key, material.nominal);
    if (spec.membrane && key != sampleKeys::outside.name) {
        material = effectivePermittivity(material, *spec.membrane, !isTm);
        material.nominal = material.at(spec.frequency);
    }
    const Eigen::Matrix3d tensor = std::abs(material.nominal) * Eigen::Matrix3d::Identity();
    widenRange(material.nominal.real());
    if (!material.varies() && material.nominal == std::abs(material.nominal)) {
        return {tensor};
    }
    auto known = std::find_if(fillings.begin() + 1, fillings.end(),
                              [&](const Dispersion& other) { return other.isSameAs(material); });
    known = known != fillings.end() ? known : fillings.insert(known, material);
    return {tensor, static_cast<int>(known - fillings.begin())};
}

/// If it `isWhole`, the shapes are part of the ground.
void Sample::setGround(const SampleSpec& spec, bool isWhole) {
    const std::string key = structureKeys::epsilon.name;
    if (isWhole || !spec.typed.epsilonFile.empty() || variesAnywhere(key, spec.typed.epsilon)) {
        const auto isPlain = [&](const std::string& typed) {
            return !spec.materials.areIn(typed, true) &&
                   splitComplex(spec.materials.speltOut(typed), pattern_.source->constants).imaginary.empty();
        };
        if (spec.membrane || !isPlain(spec.typed.epsilon) ||
            (isWhole && !std::ranges::all_of(spec.typed.shapes, isPlain, &ShapeSpec::epsilon))) {
            throw InputError(
                key, "In a sample, loss, dispersion and a thickness are for sharp shapes in a uniform background. "
                     "Use those, or a real ε with units.materials_at.");
        }
        StructureSpec bare = pattern_.source->spec;
        bare.approximant = 0;
        bare.supercell.clear();
        bare.shapes.clear();
        ground_ = isWhole ? pattern_.pattern
                          : std::make_shared<const Structure>(buildStructure(bare, pattern_.source->constants));
        const bool hasLevels = ground_->outlines && std::ranges::none_of(*ground_->outlines, [](const Outlines& each) {
                                   return static_cast<bool>(each.within);
                               });
        if (ground_->sharp && !hasLevels) {
            throw InputError(key, "A sample is meshed along its surfaces, and those of this ε are not known. Use "
                                  "shapes on a planar lattice, "
                                  "a level set, or a formula that jumps only at its comparisons.");
        }
        for (const Outlines& each : ground_->sharp ? *ground_->outlines : std::vector<Outlines>()) {
            addLevel(*ground_, each.level);
        }
        isPiecewiseConstant = ground_->isPiecewiseConstant;
        widenRange(ground_->range.min);
        widenRange(ground_->range.max);
    } else {
        background_ = mediumOf(spec, key, spec.typed.epsilon);
    }
    isCutOff_ = ground_ || !spec.outside.empty();
    beyond_ =
        isCutOff_ ? mediumOf(spec, sampleKeys::outside.name, spec.outside.empty() ? "1" : spec.outside) : background_;
    outside = beyond_.filling > 0 ? fillings[beyond_.filling] : Dispersion::constant(beyond_.tensor(0, 0));
    if (!beyond_.tensor.isApprox(beyond_.tensor(0, 0) * Eigen::Matrix3d::Identity()) || outside.nominal.real() <= 0) {
        throw InputError(sampleKeys::outside.name, "Light must be able to leave a sample alike in all directions. Give "
                                                   "an ε outside that is no metal and no tensor.");
    }
}

void Sample::addCopy(const SampleSpec& spec, int shape, Piece piece) {
    double scale = 1;
    if (shapes_[shape].kind <= CutKind::Struts) {
        const auto shiftOf = [&](const Vector3& place) -> Vector3 {
            return spec.positionError * deviatesAt(place, spec.seed).cwiseProduct(Vector3(1, 1, 0));
        };
        scale = std::max(1 + spec.sizeError * deviatesAt(piece.start + piece.along / 2, spec.seed).z(), 0.01);
        piece = {piece.start + shiftOf(piece.start),
                 piece.along + shiftOf(piece.start + piece.along) - shiftOf(piece.start)};
        pieces += shapes_[shape].erases ? 0 : 1;
    }
    copies_.push_back({shape, piece, scale});
}

std::vector<Outline> Sample::outlinesOf(const Copy& copy) const {
    const CutShape& shape = shapes_[copy.shape];
    const Vector2 start = copy.piece.start.head<2>();
    std::vector<Outline> own;
    if (shape.kind == CutKind::Solids) {
        own = shape.solid->outlines();
        std::ranges::for_each(own,
                              [&](Outline& outline) { outline = outline.mapped(copy.scale * shape.toSample, start); });
    } else if (shape.kind == CutKind::Struts) {
        own = outlinesOfStrut(copy.piece.along.head<2>(), copy.scale * shape.halfWidth);
        std::ranges::for_each(own, [&](Outline& outline) { outline = outline.moved(start); });
    } else if (shape.kind == CutKind::Stripes) {
        for (const double side : {-shape.halfWidth, shape.halfWidth}) {
            // As much as lies in the sample's circle, and a little more.
            const Vector2 middle = start + side * shape.across;
            const Vector2 nearest = centre + shape.across.dot(middle - centre) * shape.across;
            if (const double squared = square(1.001 * reach) - (nearest - centre).squaredNorm(); squared > 0) {
                const Vector2 along = std::sqrt(squared) * shape.across.unitOrthogonal();
                own.push_back(Outline::segment(nearest - along, nearest + along));
            }
        }
    }
    return own;
}

void Sample::addLevel(const Structure& structure, const TorusFunction& level) {
    levels.emplace_back([&structure, level] {
        return [&structure, evaluate = level.makeEvaluator()](const Vector2& place) {
            return evaluate(structure.space.pointAt({twoPi * place.x(), twoPi * place.y(), 0}));
        };
    });
}

void Sample::frame() {
    const auto bounds = [&](const Copy& copy) {
        return shapes_[copy.shape].kind <= CutKind::Struts && !shapes_[copy.shape].erases;
    };
    outlines = isCutOff_ ? outlinesOfExtent(extent) : std::vector<Outline>();
    for (const Copy& copy : copies_) {
        std::ranges::move(bounds(copy) ? outlinesOf(copy) : std::vector<Outline>(), std::back_inserter(outlines));
    }
    if (outlines.empty()) {
        throw InputError(
            sampleKeys::radius.name,
            "The sample holds no shape that differs from the background. Make it larger, or move its centre.");
    }
    bounding_ = outlines.size();
    centre = boxAround(outlines).center();
    for (const Outline& outline : outlines) {
        reach = std::max(reach, outline.isRound
                                    ? (outline.origin - centre).norm() + outline.axes.colwise().norm().maxCoeff()
                                    : std::max((outline.at(0) - centre).norm(), (outline.at(1) - centre).norm()));
    }
    binsAlongSide_ = 1 + static_cast<int>(std::sqrt(static_cast<double>(pieces)));
    bins_.resize(static_cast<std::size_t>(binsAlongSide_) * binsAlongSide_);
    const Eigen::AlignedBox2d whole(centre.array() - reach, centre.array() + reach);
    for (int number = 0; number < std::ssize(copies_); ++number) {
        const std::vector<Outline> own = outlinesOf(copies_[number]);
        const Eigen::AlignedBox2d box = shapes_[copies_[number].shape].kind <= CutKind::Struts ? boxAround(own) : whole;
        if (!box.intersects(whole)) {
            continue;
        }
        outlines.insert(outlines.end(), bounds(copies_[number]) ? own.end() : own.begin(), own.end());
        for (int x = binOf(box.min()).x(); x <= binOf(box.max()).x(); ++x) {
            for (int y = binOf(box.min()).y(); y <= binOf(box.max()).y(); ++y) {
                bins_[x * binsAlongSide_ + y].push_back(number);
            }
        }
    }
}

Eigen::Array2i Sample::binOf(const Vector2& place) const {
    return (((place - centre).array() / reach + 1) / 2 * binsAlongSide_).max(0).min(binsAlongSide_ - 1).cast<int>();
}

bool Sample::covers(const Copy& copy, const Vector2& place) const {
    const CutShape& shape = shapes_[copy.shape];
    const Vector2 offset = place - copy.piece.start.head<2>();
    if (shape.kind == CutKind::Solids) {
        const Vector2 own = shape.toSample.inverse() * offset / copy.scale;
        return shape.solid->depthAt({own.x(), own.y(), 0}) > 0;
    }
    return shape.kind == CutKind::Struts
               ? copy.piece.offsetOf({place.x(), place.y(), 0}).norm() < copy.scale * shape.halfWidth
               : std::abs(shape.across.dot(offset)) < shape.halfWidth;
}

Sample::Probe Sample::makeProbe() const {
    std::map<int, TorusFunction::Evaluator> depths;
    for (int shape = 0; shape < std::ssize(shapes_); ++shape) {
        if (shapes_[shape].level != nullptr) {
            depths[shape] = shapes_[shape].level->depth.makeEvaluator();
        }
    }
    return [this, depths,
            ground = ground_ ? ground_->asTensor().makeEvaluator() : nullptr](const Vector2& place) -> Medium {
        const Vector3 position(twoPi * place.x(), twoPi * place.y(), 0);
        const bool isInside = extent.holds(place);
        const std::vector<int>& near = bins_[binOf(place).x() * binsAlongSide_ + binOf(place).y()];
        const auto top = std::find_if(near.rbegin(), near.rend(), [&](int number) {
            const Copy& copy = copies_[number];
            const CutShape& shape = shapes_[copy.shape];
            return shape.kind == CutKind::LevelSet
                       ? isInside && depths.at(copy.shape)(uncutStructureOf(pattern_).space.pointAt(position)) > 0
                       : (shape.kind != CutKind::Stripes || shape.erases || isInside) && covers(copy, place);
        });
        if (top != near.rend() && !shapes_[copies_[*top].shape].erases) {
            return media_[copies_[*top].shape];
        }
        return !isInside ? beyond_ : ground ? Medium{ground(ground_->space.pointAt(position))} : background_;
    };
}

double Sample::reachAlong(const Vector2& direction) const {
    double most = -HUGE_VAL;
    for (const Outline& outline : std::span(outlines).first(bounding_)) {
        const Vector2 own = outline.axes.transpose() * direction;
        most = std::max(most, direction.dot(outline.origin - centre) +
                                  (outline.isRound ? own.norm() : std::max(own.x(), 0.0)));
    }
    return most;
}

double Sample::largestIndexAt(double frequency) const {
    double most = range.max;
    for (const Dispersion& filling : fillings) {
        // A field that only decays needs fewer elements than one that swings as fast.
        most = std::max(most, std::abs(filling.at(frequency)) * (filling.at(frequency).real() < 0 ? 0.25 : 1));
    }
    return std::sqrt(most);
}

std::shared_ptr<const Structure> pictureOf(const std::shared_ptr<const Sample>& sample) {
    const auto picture = std::make_shared<Structure>();
    picture->space.projection = picture->span = Eigen::Matrix3Xd::Identity(3, 2);
    picture->torus = Torus::asGiven(picture->space.projection);
    picture->permittivity = {[sample]() -> TorusFunction::Evaluator {
                                 return [sample, probe = sample->makeProbe()](const TorusPoint& point) {
                                     const Sample::Medium medium = probe(Vector2(point.data()) / twoPi);
                                     return medium.filling > 0 ? sample->fillings[medium.filling].nominal.real()
                                                               : medium.tensor.trace() / 3;
                                 };
                             },
                             {0, 1}};
    picture->sharp = true;
    picture->knownBraggLength = 1 / sample->period;
    picture->range = sample->range;
    return picture;
}

} // namespace quasiscope
