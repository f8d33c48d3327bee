import io

import numpy as np
import pytest

from scheduler.store.policy_format.npz import read_arrays


def saved(**arrays):
    np.savez(blob := io.BytesIO(), **arrays)
    return blob.getvalue()


@pytest.mark.parametrize("kind", ["<f8", ">f8", "f4", "i8", "u1", "?"])
def test_arrays_come_back_as_they_were_saved(kind):
    block = np.arange(24).reshape(2, 3, 4).astype(kind)
    arrays = {"a.block": block, "turned": block.T, "row": block[0, 0], "one": block[1, 1, 1], "no": block[:0]}
    read = read_arrays(saved(**arrays))
    assert read.keys() == arrays.keys()
    for name, array in arrays.items():
        np.testing.assert_array_equal(read[name], array, strict=True)
        assert (read[name].flags.writeable, read[name].flags.aligned) == (True, True)


def test_objects_are_never_unpickled():
    with pytest.raises(ValueError, match="cannot be read"):
        read_arrays(saved(objects=np.array([{}])))
