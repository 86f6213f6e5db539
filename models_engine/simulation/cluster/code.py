"""Lays out for the kernel which losses a code survives."""

import numpy as np
from numpy.typing import NDArray

from models_engine.codes import structure_of
from models_engine.codes.binary_words import check_columns
from models_engine.simulation.cluster.kernels import decoding
from models_engine.simulation.cluster.kernels.decoding import Code
from models_engine.spec.codes import AnyCode, Lrc, Product, Profile, Xor

_FEW_SETS = 1000
_DECODINGS = {"nested": decoding.NESTED, "iterative": decoding.ITERATIVE}


def build_code(code: AnyCode) -> Code:
    parities = code.width - code.data_symbols
    shares = np.zeros(code.width + 2)
    if isinstance(code, Profile):
        shares[: parities + 1] = code.recoverable
    else:
        shares[: parities + 1] = 1.0
    by_count = Code(
        kind=decoding.BY_COUNT,
        distance=int(structure_of(code).distance),
        parities=parities,
        survived_shares=shares,
        block=code.width,
        blocks=1,
        block_parity=0,
        outer_parity=0,
        checks=np.zeros((0, 0), np.uint64),
        fatal_sets=np.zeros((0, 0), np.int32),
    )
    match code:
        case Lrc():
            return by_count._replace(
                kind=decoding.LRC,
                block=code.data // code.local_groups + 1,
                blocks=code.local_groups,
                outer_parity=code.global_parity,
            )
        case Product():
            return by_count._replace(
                kind=_DECODINGS[code.decoding],
                block=code.inner.width,
                blocks=code.outer.width,
                block_parity=code.inner.parity,
                outer_parity=code.outer.parity,
            )
        case Xor():
            return by_count._replace(kind=decoding.XOR, checks=_checks(code), fatal_sets=_few_fatal_sets(code))
    return by_count


def counted_code(code: AnyCode) -> Code:
    """For stripes whose symbols lie in every order: only the share survived of each size of loss then counts."""
    decoder = build_code(code)
    if decoder.kind == decoding.BY_COUNT:
        return decoder
    shares, survived = np.zeros(code.width + 2), structure_of(code).survival.shares
    shares[: len(survived)] = [float(share) for share in survived]
    return decoder._replace(kind=decoding.BY_COUNT, survived_shares=shares)


def _few_fatal_sets(code: Xor) -> NDArray[np.int32]:
    structure = structure_of(code)
    if structure.smallest_count > _FEW_SETS:
        return np.zeros((0, 0), np.int32)
    return structure.minimal_erasures(structure.distance)[structure.distance].astype(np.int32)


def _checks(code: Xor) -> NDArray[np.uint64]:
    columns = check_columns([int(row[::-1], 2) for row in code.generator], code.width)
    size_bytes = 8 * (code.width // 64 + 1)
    return np.array([np.frombuffer(column.to_bytes(size_bytes, "little"), "<u8") for column in columns], np.uint64)
