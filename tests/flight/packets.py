"""Packets, read and written from docs/reference/packet.md alone."""

import struct
import zlib

import numpy as np

LAYOUT = np.dtype(
    [
        *[("version", "u1"), ("reception", "u1"), ("size", "<u2"), ("sender", "<i4", 2), ("receiver", "<i4", 2)],
        *[("age_windows", "<i4"), ("window", "<i8"), ("digest", "<u8"), ("current_scale", "<f8")],
        *[("error", "<f8", 6), ("acceleration_m_s2", "<f8", 3), ("disturbance_m_s2", "<f4", 3)],
        *[("residual_m", "<f4", 3), ("capture_windows", "<f4")],
        *[("sender_disturbance_m_s2", "<f4"), ("sender_potential_m_s", "<f4")],
    ]
)


def fields(packet):
    return np.frombuffer(packet, LAYOUT, 1).copy()[0]


def rewritten(packet, appended=b"", **changes):
    """With other fields, and a size and checksum to match."""
    record = fields(packet)
    for name, value in {"size": len(packet) + len(appended), **changes}.items():
        record[name] = value
    body = record.tobytes() + appended
    return body + struct.pack("<I", zlib.crc32(body))
