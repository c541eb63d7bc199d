#pragma once

#include <cstdint>

namespace quasiscope {

/// The records of the GDSII stream format that are read or written: the type, then the type of its data.
enum class GdsRecord : std::uint16_t {
    Header = 0x0002,
    BeginLibrary = 0x0102,
    LibraryName = 0x0206,
    Units = 0x0305,
    EndLibrary = 0x0400,
    BeginCell = 0x0502,
    CellName = 0x0606,
    EndCell = 0x0700,
    Boundary = 0x0800,
    Path = 0x0900,
    Reference = 0x0A00,
    Array = 0x0B00,
    Text = 0x0C00,
    Layer = 0x0D02,
    Datatype = 0x0E02,
    Width = 0x0F03,
    Points = 0x1003,
    EndElement = 0x1100,
    ReferenceName = 0x1206,
    ColumnsAndRows = 0x1302,
    Node = 0x1500,
    Transformation = 0x1A01,
    Magnification = 0x1B05,
    Angle = 0x1C05,
    PathType = 0x2102,
    Box = 0x2D00,
    BeginExtension = 0x3003,
    EndExtension = 0x3103
};

} // namespace quasiscope
