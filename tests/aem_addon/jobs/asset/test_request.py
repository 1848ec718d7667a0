"""The one record that the operators, the export and the command make an asset by."""

import pickle

from aem_uv.aem_addon.jobs.asset.request import AssetRequest
from aem_uv.aem_addon.options import AssetOptions, option_names


def test_every_option_reaches_the_request_and_comes_back():
    values = {name: f"the {name}" for name in option_names(AssetOptions)}
    assert len(values) > 15
    assert pickle.loads(pickle.dumps(AssetRequest.of(values))).option_values == values
