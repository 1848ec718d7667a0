"""The keys of cached stages."""

from dataclasses import fields, replace

import numpy as np
import pytest

from aem_uv.solver.asset.recipe import LayoutOptions, OmissionOptions, ReductionOptions
from aem_uv.solver.core.cache import StageCache, digest
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.scan.study import StudyOptions


@pytest.mark.parametrize("options", [StudyOptions(), OmissionOptions(), ReductionOptions(10), LayoutOptions()], ids=str)
def test_every_field_of_a_stages_options_is_in_its_key(options):
    changed = [replace(options, **{field.name: "other"}) for field in fields(options)]
    assert len({digest(each) for each in (options, replace(options), *changed)}) == 1 + len(changed)


def test_an_arrays_values_shape_and_type_count_but_not_its_layout():
    array = np.arange(6).reshape(2, 3)
    assert digest(array) == digest(np.asfortranarray(array))
    assert len({digest(each) for each in (array, array + 1, array.reshape(3, 2), array.view(float))}) == 4


def test_only_the_same_stage_with_the_same_inputs_is_taken_over():
    def double(value, reporter):
        return [2 * value]

    def triple(value, reporter):
        return [3 * value]

    first = StageCache()
    result = first.run(double, 1, Reporter())
    second = StageCache(first.results)
    assert second.run(double, 1, Reporter()) is result
    assert second.run(double, 2, Reporter()) == [4]
    assert second.run(triple, 1, Reporter()) == [3]
