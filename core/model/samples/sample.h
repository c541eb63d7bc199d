#pragma once

#include "core/model/samples/cut_shapes.h"
#include "core/model/samples/effective_index.h"

#include <Eigen/Geometry>

namespace quasiscope {

/// [sample], evaluated, and the structure that it cuts.
struct SampleSpec {
    SampleExtent extent;
    /// Only its shapes and its frame are used.
    Layer pattern;
    /// With the permittivities as they were typed, and the materials that those and `outside` name.
    StructureSpec typed;
    NamedMaterials materials;
    std::string outside;
    std::optional<Membrane> membrane;
    double positionError = 0;
    double sizeError = 0;
    std::uint64_t seed = 0;
    /// With E along z; otherwise H is.
    bool isTm = true;
    /// That at which a picture takes ε.
    double frequency = 0;
};

/// A finite piece of a planar structure in a uniform medium, as one polarisation feels it. Lengths are in a.
class Sample {
public:
    /// Throws InputError.
    Sample(const Task& task, const SampleSpec& spec);

    /// ε at one place.
    struct Medium {
        /// Real and positive. Of a filling, the size of its nominal value.
        Eigen::Matrix3d tensor;
        /// Its place among `fillings`; 0 where `tensor` is all there is to say.
        int filling = 0;
    };
    using Probe = std::function<Medium(const Vector2&)>;
    /// For one thread. The sample must outlive it.
    [[nodiscard]] Probe makeProbe() const;

    /// A filling's ε over its Medium's tensor.
    [[nodiscard]] Complex factorOf(int filling, Complex frequency) const {
        return filling == 0 ? 1 : fillings[filling].at(frequency) / std::abs(fillings[filling].nominal);
    }
    /// How far it reaches from `centre` along a unit vector.
    [[nodiscard]] double reachAlong(const Vector2& direction) const;
    /// The largest |n| within it at a frequency.
    [[nodiscard]] double largestIndexAt(double frequency) const;

    const bool isTm;
    const SampleExtent extent;
    /// The lossy, dispersive or metallic materials, from 1.
    std::vector<Dispersion> fillings{{}};
    Dispersion outside;
    /// ε may jump on these, and where any of the levels is 0 within the extent.
    std::vector<Outline> outlines;
    using Level = std::function<std::function<double(const Vector2&)>()>;
    std::vector<Level> levels;
    bool isPiecewiseConstant = true;
    /// Of the real part of the nominal ε.
    PermittivityRange range{HUGE_VAL, -HUGE_VAL};
    /// All beyond this circle is `outside`.
    Vector2 centre = Vector2::Zero();
    double reach = 0;
    /// About the spacing of its features.
    double period = 1;
    /// The solids and the struts that it holds.
    Size pieces = 0;

private:
    /// One copy of a shape.
    struct Copy {
        int shape;
        Piece piece;
        double scale = 1;
    };

    void widenRange(double permittivity);
    Medium mediumOf(const SampleSpec& spec, const std::string& key, const std::string& typed);
    void setGround(const SampleSpec& spec, bool isWhole);
    void addCopy(const SampleSpec& spec, int shape, Piece piece);
    [[nodiscard]] std::vector<Outline> outlinesOf(const Copy& copy) const;
    void addLevel(const Structure& structure, const TorusFunction& level);
    void frame();
    [[nodiscard]] Eigen::Array2i binOf(const Vector2& place) const;
    [[nodiscard]] bool covers(const Copy& copy, const Vector2& place) const;

    Layer pattern_;
    std::vector<CutShape> shapes_;
    std::vector<Medium> media_;
    std::vector<Copy> copies_;
    /// For each square of a grid, the copies that may meet it, in their order.
    std::vector<std::vector<int>> bins_;
    int binsAlongSide_ = 1;
    Medium background_;
    Medium beyond_;
    /// In place of `background_`, if that varies in space.
    std::shared_ptr<const Structure> ground_;
    /// Whether ε may jump at the extent's edge.
    bool isCutOff_ = false;
    /// The first this many outlines are of what adds matter.
    std::size_t bounding_ = 0;
};

/// Its nominal ε, for a picture.
std::shared_ptr<const Structure> pictureOf(const std::shared_ptr<const Sample>& sample);

} // namespace quasiscope
