#pragma once

#include "core/model/structure_spec.h"
#include "core/numerics/multi_index.h"

namespace quasiscope {

namespace structureKeys {

inline constexpr std::array kinds{Key::Option{"moire", "Moiré"},
                                  Key::Option{"projection", "Projection"},
                                  Key::Option{"formula", "Formula in x, y, z"},
                                  Key::Option{"crystal", "Crystal"},
                                  Key::Option{"tiling", "Tiling"},
                                  Key::Option{"stack", "Stack of layers"},
                                  Key::Option{"points", "Set of points"}};
inline constexpr Key kind{
    .name = "structure.kind",
    .type = Key::Type::Choice,
    .fallback = "moire",
    .options = kinds,
    .label = "Kind",
    .help = "A moiré is two lattices, one turned against the other. A crystal is one. A projection "
            "is any matrix P, and is the default if there is one. A formula in x, y and z has its P "
            "inferred. A tiling has solids on its vertices and struts along its edges. A stack is "
            "layers between two half-spaces. A set of points has solids and struts as a tiling does."};
inline constexpr Key epsilon{
    .name = "structure.epsilon",
    .type = Key::Type::Formula,
    .mayBeTensor = true,
    .label = "ε",
    .help = "The permittivity, or with shapes the background. It may name a material, such as Si. It is positive, and "
            "2π-periodic in x1, x2, …, where x = "
            "Pᵀz. It may use x, y and z inside sin and cos. v1 and v2 are the lattices' sums of cosines. Three of them "
            "in brackets are a diagonal tensor, and three rows a symmetric one."};
inline constexpr Key epsilonFile{.name = "structure.epsilon_file",
                                 .type = Key::Type::Text,
                                 .whenAbsent = "none",
                                 .need = {&kind, "crystal"},
                                 .insteadOf = &epsilon,
                                 .label = "ε file",
                                 .help = "In place of epsilon: an HDF5 grid over one cell, in MPB's layout, as eps.h5 "
                                         "or eps.h5:dataset. The path starts from the design's folder."};
inline constexpr Key shapes{.name = "structure.shapes",
                            .type = Key::Type::Tables,
                            .length = {0, 100000},
                            .example = "[{ shape = \"sphere\", radius = 0.25, epsilon = 12 }]",
                            .label = "Shape",
                            .help =
                                "Regions of other materials. A later shape covers an earlier one, and the background."};
inline constexpr Key softEdge{.name = "structure.soft_edge",
                              .type = Key::Type::Number,
                              .fallback = "0",
                              .limits = {0, Limits::none, "It is a width, and 0 gives sharp surfaces."},
                              .unit = "a",
                              .label = "Soft edge",
                              .slider = {0, 0.6, 0.01},
                              .help = "The width over which ε makes 84% of its change at a shape's surface. A sharp "
                                      "surface needs a far larger basis."};

/// Of a set of points, however it is given.
constexpr int mostPoints = 100000;
inline constexpr Key points{.name = "structure.points",
                            .type = Key::Type::Vectors,
                            .whenAbsent = "none",
                            .length = {1, mostPoints},
                            .mayBeFlat = true,
                            .example = "[[0, 0], [0.5, 0.3]]",
                            .need = {&kind, "points"},
                            .unit = "a",
                            .label = "Points",
                            .help = "The sites, as [x, y]. They repeat with the two vectors."};
inline constexpr Key pointsFile{
    .name = "structure.points_file",
    .type = Key::Type::Text,
    .whenAbsent = "none",
    .need = {&kind, "points"},
    .insteadOf = &points,
    .label = "Points file",
    .help = "In place of points: a CSV file with the columns x and y, in a. The path starts from the design's folder."};
inline constexpr std::array patterns{Key::Option{"stampfli", "Square–triangle (Stampfli)"},
                                     Key::Option{"stealthy", "Stealthy hyperuniform"},
                                     Key::Option{"vogel", "Vogel spiral"}};
inline constexpr Key pattern{
    .name = "structure.pattern",
    .type = Key::Type::Choice,
    .whenAbsent = "listed points",
    .options = patterns,
    .need = {&kind, "points"},
    .insteadOf = &points,
    .label = "Pattern",
    .help = "In place of points. A square–triangle approximant has edges of length a, and a cell of its own. A "
            "stealthy pattern fills the cell of the vectors. A Vogel spiral has one site per a²."};
inline constexpr Key count{.name = "structure.count",
                           .type = Key::Type::Integer,
                           .fallback = "200",
                           .limits = {1, mostPoints},
                           .need = {&pattern, "stampfli stealthy vogel"},
                           .label = "Sites",
                           .help = "How many sites the pattern has. A square–triangle cell has the most up to this "
                                   "among 13, 15, 56, 181, 209, 780, 2521 and so on."};
inline constexpr Key chi{.name = "structure.chi",
                         .type = Key::Type::Number,
                         .fallback = "0.4",
                         .limits = {0, 0.55, "Above that, the points are a crystal."},
                         .need = {&pattern, "stealthy"},
                         .label = "χ",
                         .slider = {0, 0.55, 0.01},
                         .help = "The share of the degrees of freedom that go to cancel scattering at the shortest "
                                 "wavevectors. 0 gives random points."};
inline constexpr Key seed{
    .name = "structure.seed",
    .type = Key::Type::Integer,
    .fallback = "0",
    .limits = {0, 1e9},
    .need = {&pattern, "stampfli stealthy"},
    .label = "Seed",
    .help = "Which of the random patterns it is. With 0, a square–triangle tiling is the regular one."};
inline constexpr std::array networks{Key::Option{"sites", "The sites themselves"},
                                     Key::Option{"centroids", "Delaunay centroids"}};
inline constexpr Key network{.name = "structure.network",
                             .type = Key::Type::Choice,
                             .fallback = "sites",
                             .options = networks,
                             .need = {&kind, "tiling points"},
                             .label = "Network",
                             .help =
                                 "Where solids stand and struts run: on the sites and the edges between them, or on "
                                 "the centroids of the sites' Delaunay cells and between those of neighbouring cells."};

inline constexpr std::array lattices{Key::Option{"cubic", "Cubic"},
                                     Key::Option{"tetragonal", "Tetragonal"},
                                     Key::Option{"orthorhombic", "Orthorhombic"},
                                     Key::Option{"fcc", "Face-centred cubic"},
                                     Key::Option{"bcc", "Body-centred cubic"},
                                     Key::Option{"hexagonal", "Hexagonal"},
                                     Key::Option{"square", "Square (planar)"},
                                     Key::Option{"triangular", "Triangular (planar)"},
                                     Key::Option{"honeycomb", "Honeycomb (planar)"},
                                     Key::Option{"rectangular", "Rectangular (planar)"},
                                     Key::Option{"oblique", "Oblique (planar)"}};
inline constexpr Key lattice{.name = "structure.lattice",
                             .type = Key::Type::Choice,
                             .fallback = "cubic",
                             .options = lattices,
                             .need = {&kind, "moire crystal"},
                             .label = "Lattice",
                             .help = "Formulas know its wave, a sum of cosines that peaks at its sites, as v1."};
inline constexpr Key b{.name = "structure.b",
                       .type = Key::Type::Number,
                       .fallback = "1.25",
                       .limits = {1e-3, 1e3},
                       .need = {&lattice, "orthorhombic rectangular oblique"},
                       .unit = "a",
                       .label = "b",
                       .help = "The cell's second side. The first is a, along x."};
inline constexpr Key c{.name = "structure.c",
                       .type = Key::Type::Number,
                       .whenAbsent = "1.5; hexagonal 1.633",
                       .limits = {1e-3, 1e3},
                       .need = {&lattice, "tetragonal orthorhombic hexagonal"},
                       .unit = "a",
                       .label = "c",
                       .help = "The side of the cell along z."};
inline constexpr Key angle{.name = "structure.angle_deg",
                           .type = Key::Type::Number,
                           .whenAbsent = "75; spiral 137.5",
                           .limits = {5, 175},
                           .need = {&lattice, "oblique"},
                           .orNeed = {&pattern, "vogel"},
                           .unit = "°",
                           .label = "Angle",
                           .help = "Between the cell's two sides, or from one site of a spiral to the next, which is "
                                   "by default the golden angle."};
inline constexpr Key vectors{.name = "structure.vectors",
                             .type = Key::Type::Vectors,
                             .whenAbsent = "from the lattice",
                             .length = {2, 3},
                             .mayBeFlat = true,
                             .example = "[[1, 0], [0.5, 2]]",
                             .need = {&kind, "moire crystal points"},
                             .insteadOf = &lattice,
                             .unit = "a",
                             .label = "Vectors",
                             .help = "Two lattice vectors in the xy plane, or three in space, in place of lattice."};
inline constexpr Key lattice2{.name = "structure.lattice2",
                              .type = Key::Type::Choice,
                              .whenAbsent = "the same",
                              .options = lattices,
                              .need = {&kind, "moire"},
                              .label = "Lattice 2",
                              .help = "The second lattice. Formulas know its wave as v2."};
inline constexpr Key b2{.name = "structure.b2",
                        .type = Key::Type::Number,
                        .fallback = "1.25",
                        .limits = {1e-3, 1e3},
                        .need = {&lattice2, "orthorhombic rectangular oblique"},
                        .unit = "a",
                        .label = "b2",
                        .help = "The second cell's second side."};
inline constexpr Key c2{.name = "structure.c2",
                        .type = Key::Type::Number,
                        .whenAbsent = "1.5; hexagonal 1.633",
                        .limits = {1e-3, 1e3},
                        .need = {&lattice2, "tetragonal orthorhombic hexagonal"},
                        .unit = "a",
                        .label = "c2",
                        .help = "The side of the second cell along z."};

inline constexpr Key angle2{.name = "structure.angle2_deg",
                            .type = Key::Type::Number,
                            .fallback = "75",
                            .limits = {5, 175},
                            .need = {&lattice2, "oblique"},
                            .unit = "°",
                            .label = "Angle 2",
                            .help = "Between the second cell's two sides."};
inline constexpr Key vectors2{.name = "structure.vectors2",
                              .type = Key::Type::Vectors,
                              .whenAbsent = "from the lattice",
                              .length = {2, 3},
                              .mayBeFlat = true,
                              .example = "[[1, 0], [0.5, 2]]",
                              .need = {&kind, "moire"},
                              .insteadOf = &lattice2,
                              .unit = "a",
                              .label = "Vectors 2",
                              .help = "The second lattice's vectors before it is turned, in place of lattice2."};
inline constexpr Key eulerDegrees{.name = "structure.euler_deg",
                                  .type = Key::Type::Vector,
                                  .fallback = "0, 0, 0",
                                  .need = {&kind, "moire"},
                                  .unit = "°",
                                  .label = "Euler angles",
                                  .slider = {0, 180, 0.1},
                                  .help = "α, β and γ, which turn the second lattice by S = Rz(α)·Rx(β)·Rz(γ)."};
inline constexpr Key ratio{.name = "structure.ratio",
                           .type = Key::Type::Number,
                           .fallback = "1",
                           .limits = {1e-3, 1e3, "A ratio of two lengths is positive."},
                           .need = {&kind, "moire"},
                           .label = "Ratio",
                           .slider = {0.5, 2, 0.005},
                           .help = "The second lattice's period over the first's."};
inline constexpr Key shift{.name = "structure.shift",
                           .type = Key::Type::Vector,
                           .fallback = "0, 0, 0",
                           .need = {&kind, "moire"},
                           .unit = "a",
                           .label = "Shift",
                           .help = "Moves the second lattice, with v2 and its shapes. Along a direction in which the "
                                   "moiré is not periodic, that only moves the origin."};
inline constexpr Key projection{.name = "structure.P",
                                .type = Key::Type::Matrix,
                                .length = {1, maxAxes},
                                .example = "[[1, \"sqrt(2)\"], [0, 0], [0, 0]]",
                                .need = {&kind, "projection tiling"},
                                .unit = "2π/a",
                                .label = "Projection matrix P",
                                .help = "Each column is a wavevector of the structure. Entries may be formulas such as "
                                        "sqrt(5). For a tiling, each is the direction of an edge."};

inline constexpr std::array tilings{Key::Option{"penrose", "Penrose"}, Key::Option{"ammann-beenker", "Ammann–Beenker"},
                                    Key::Option{"dodecagonal", "Dodecagonal"},
                                    Key::Option{"icosahedral", "Icosahedral"}, Key::Option{"fibonacci", "Fibonacci"}};
inline constexpr Key tiling{.name = "structure.tiling",
                            .type = Key::Type::Choice,
                            .whenAbsent = "cut with P",
                            .options = tilings,
                            .need = {&kind, "tiling"},
                            .insteadOf = &projection,
                            .label = "Tiling",
                            .help = "Which tiling, with edges of length a. Without it, P is cut and projected."};
inline constexpr Key phason{
    .name = "structure.phason",
    .type = Key::Type::Vector,
    .fallback = "0, 0, 0",
    .mayBeBare = true,
    .mayBeFlat = true,
    .need = {&kind, "tiling"},
    .label = "Phason",
    .help = "Moves the cut across itself, in the internal space, which flips tiles. 1 is the length there of the first "
            "edge, along which the first number moves. Fibonacci takes one number, and the planar tilings two."};
inline constexpr Key approximant{
    .name = "structure.approximant",
    .type = Key::Type::Integer,
    .whenAbsent = "the true structure",
    .limits = {1, 1e6},
    .label = "Approximant",
    .help = "Replaces a quasiperiodic structure, in every study and picture, by the best "
            "periodic one whose cell has at most this many sites. A size that is on offer gives just that cell."};

inline constexpr Key supercell{.name = "structure.supercell",
                               .type = Key::Type::Integers,
                               .whenAbsent = "one cell",
                               .limits = {1, 1000},
                               .length = {1, 3},
                               .mayBeBare = true,
                               .example = "[5, 5]",
                               .label = "Supercell",
                               .help = "How many cells along each lattice vector, or side of an approximant, make the "
                                       "cell that is solved. Shapes marked once then make a cavity or a guide."};

/// With every group written out.
constexpr int mostLayers = 10000;
inline constexpr Key layers{.name = "structure.layers",
                            .type = Key::Type::Tables,
                            .length = {1, mostLayers},
                            .example = "[{ thickness = 0.2, epsilon = 12 }]",
                            .need = {&kind, "stack"},
                            .label = "Layer",
                            .help = "The layers from the top down, which is the order in which light meets them."};
inline constexpr Key above{.name = "structure.above",
                           .type = Key::Type::Number,
                           .fallback = "1",
                           .limits = Limits::positive(1e6),
                           .need = {&kind, "stack"},
                           .label = "ε above",
                           .help = "The half-space that the light comes from."};
inline constexpr Key below{.name = "structure.below",
                           .type = Key::Type::Number,
                           .fallback = "1",
                           .need = {&kind, "stack"},
                           .label = "ε below",
                           .help = "The half-space under the last layer. It may be complex, as 12 + 0.1i."};

/// The keys of one of a moiré's two lattices.
struct LatticeKeys {
    const Key& kind;
    const Key& b;
    const Key& c;
    const Key& angle;
    const Key& vectors;
};
inline constexpr LatticeKeys first{lattice, b, c, angle, vectors};
inline constexpr LatticeKeys second{lattice2, b2, c2, angle2, vectors2};

/// Whether a design says anything of a moiré's second lattice.
inline bool hasSecondLattice(const Entries& entries) {
    return entries.hasAny({&lattice2, &b2, &c2, &angle2, &vectors2, &eulerDegrees, &ratio, &shift});
}

const Keys& all();

} // namespace structureKeys

namespace shapeKeys {

inline constexpr std::array kinds{Key::Option{"sphere", "Sphere"}, Key::Option{"cylinder", "Cylinder"},
                                  Key::Option{"block", "Block"},   Key::Option{"ellipsoid", "Ellipsoid"},
                                  Key::Option{"prism", "Prism"},   Key::Option{"level_set", "Level Set of a Formula"},
                                  Key::Option{"strut", "Strut"},   Key::Option{"layout", "Polygons from GDSII"}};
inline constexpr Key kind{
    .name = "shape.shape", .type = Key::Type::Choice, .options = kinds, .help = "Which kind of shape it is."};
inline constexpr const char* solids = "sphere cylinder block ellipsoid prism layout";
inline constexpr std::array lattices{Key::Option{"1", "First lattice"}, Key::Option{"2", "Second lattice"},
                                     Key::Option{"both", "Both lattices"}};
inline constexpr Key lattice{.name = "shape.lattice",
                             .type = Key::Type::Choice,
                             .fallback = "1",
                             .options = lattices,
                             .need = {&kind, solids},
                             .label = "On",
                             .help = "Which of a moiré's lattices it stands on. A shape on the second turns with it."};
inline constexpr Key once{.name = "shape.once",
                          .type = Key::Type::Flag,
                          .fallback = "false",
                          .need = {&kind, solids},
                          .label = "Only once",
                          .help = "It stands once in the whole cell, at its centre, and not at every site: a defect."};
inline constexpr Key centre{
    .name = "shape.center",
    .type = Key::Type::Vector,
    .fallback = "0, 0, 0",
    .mayBeFlat = true,
    .need = {&kind, solids},
    .unit = "a",
    .label = "Centre",
    .help = "Cartesian, from each site of its lattice, tiling or set of points; with once, from the origin."};
inline constexpr Key radius{.name = "shape.radius",
                            .type = Key::Type::Number,
                            .limits = Limits::positive(),
                            .need = {&kind, "sphere cylinder strut"},
                            .unit = "a",
                            .label = "Radius",
                            .help = "In the lattice constant of its own lattice, like its other lengths."};
inline constexpr Key axis{.name = "shape.axis",
                          .type = Key::Type::Vector,
                          .fallback = "0, 0, 1",
                          .need = {&kind, "cylinder"},
                          .label = "Axis",
                          .help = "The cylinder's direction."};
inline constexpr Key height{.name = "shape.height",
                            .type = Key::Type::Number,
                            .whenAbsent = "no ends",
                            .limits = Limits::positive(),
                            .need = {&kind, "cylinder prism layout"},
                            .unit = "a",
                            .label = "Height",
                            .help = "Its length along its axis, half on each side of its centre."};
inline constexpr Key size{.name = "shape.size",
                          .type = Key::Type::Vector,
                          .fallback = "0.5, 0.5, 0.5",
                          .limits = Limits::positive(),
                          .need = {&kind, "block ellipsoid"},
                          .unit = "a",
                          .label = "Size",
                          .help = "A block's three sides, or an ellipsoid's three diameters. Any may be inf."};
inline constexpr Key vertices{
    .name = "shape.vertices",
    .type = Key::Type::Vectors,
    .length = {3, 1000},
    .mayBeFlat = true,
    .example = "[[0.3, 0], [0, 0.3], [-0.2, -0.2]]",
    .need = {&kind, "prism"},
    .unit = "a",
    .label = "Vertices",
    .help = "The corners of its polygon in turn, as [x, y] from its centre. It is drawn out along z."};
inline constexpr Key eulerDegrees{
    .name = "shape.euler_deg",
    .type = Key::Type::Vector,
    .fallback = "0, 0, 0",
    .need = {&kind, solids},
    .unit = "°",
    .label = "Turn",
    .help = "Turns it about its centre by Rz(α)·Rx(β)·Rz(γ); α is anticlockwise seen from +z. Its ε does not turn."};

inline constexpr Key formula{.name = "shape.formula",
                             .type = Key::Type::Formula,
                             .need = {&kind, "level_set"},
                             .label = "Formula",
                             .help = "The shape is where this is highest."};
inline constexpr Key fill{.name = "shape.fill",
                          .type = Key::Type::Number,
                          .limits = {0, 1, "It is a share of space.", false, false},
                          .need = {&kind, "level_set"},
                          .label = "Fill",
                          .help = "The share of space that the shape takes."};
inline constexpr Key along{.name = "shape.along",
                           .type = Key::Type::Integers,
                           .whenAbsent = "every edge",
                           .limits = {1, maxAxes},
                           .length = {1, maxAxes},
                           .mayBeBare = true,
                           .example = "[1, 3]",
                           .need = {&kind, "strut"},
                           .label = "Along",
                           .help = "The columns of P whose edges get struts. In one dimension a strut fills its tile "
                                   "and needs no radius: 1 is Fibonacci's long tile, and 2 its short one."};
inline constexpr Key file{
    .name = "shape.file",
    .type = Key::Type::Text,
    .need = {&kind, "layout"},
    .label = "File",
    .help = "A GDSII file, whose origin goes to the shape's centre. The path starts from the design's folder."};
inline constexpr Key layer{.name = "shape.layer",
                           .type = Key::Type::Integer,
                           .fallback = "1",
                           .limits = {0, 65535},
                           .need = {&kind, "layout"},
                           .label = "GDS layer",
                           .help = "The layer whose polygons and paths are read, of any datatype."};
inline constexpr Key cell{.name = "shape.cell",
                          .type = Key::Type::Text,
                          .whenAbsent = "the top cell",
                          .need = {&kind, "layout"},
                          .label = "Cell",
                          .help = "The cell that is read, with all that it refers to."};
inline constexpr Key epsilon{
    .name = "shape.epsilon",
    .type = Key::Type::Number,
    .limits = Limits::positive(),
    .mayBeTensor = true,
    .label = "Its ε",
    .help = "The permittivity inside: a number, a material such as Si, a diagonal such as [9, 9, 12], or three rows "
            "of a symmetric tensor along x, y and z."};

const Keys& all();

/// "structure.shapes[2].radius".
std::string pathOf(std::size_t shape, const Key& key);

} // namespace shapeKeys

ShapeSpec shapeSpecOf(const Entries& shape);
StructureSpec structureSpecOf(const Entries& entries, const std::vector<Entries>& shapes = {});

} // namespace quasiscope
