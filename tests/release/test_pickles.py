"""What each release pickled gives the answers that it gave. New pickles name nothing private."""

import inspect
import io
import pickle
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest

import rie_cli
from tests.release.pickles.write import DENOISERS, answers, objects

FILES = sorted((Path(__file__).parent / "pickles").glob("0.*"))
pytestmark = pytest.mark.filterwarnings("ignore::rie_cli.RieWarning")


class OnlyPublic(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("rie_cli"):
            assert (module, name) in {("rie_cli.pickles", "blank"), ("rie_cli.pickles", "law")}
        return super().find_class(module, name)


def assert_answers(key, value, given):
    assert isinstance(value, getattr(rie_cli, key[0]))
    found = answers(*key, value)
    for name, expected in given.items():
        if np.asarray(expected).dtype.kind == "f":
            np.testing.assert_allclose(found[name], expected, 1e-6, 1e-9, err_msg=f"{key} {name}")
        else:
            assert np.array_equal(found[name], expected), (key, name)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_an_old_file_gives_its_answers_and_can_be_saved_again(path):
    stored, given = (
        joblib.load(path) if path.suffix == ".joblib" else pickle.loads(path.read_bytes())
    )
    for key, value in stored.items():
        assert_answers(key, value, given[key])
        assert_answers(key, OnlyPublic(io.BytesIO(pickle.dumps(value))).load(), given[key])


@pytest.mark.slow
def test_an_old_file_loads_before_rie_is_imported():
    program = "import pickle, sys; [pickle.load(open(name, 'rb')) for name in sys.argv[1:]]"
    plain = [path for path in FILES if path.suffix == ".pickle"]
    subprocess.run([sys.executable, "-c", program, *plain], check=True)


@pytest.mark.slow
def test_a_new_pickle_names_only_public_classes_and_loses_nothing():
    for key, value in objects():
        given = answers(*key, value)
        assert_answers(key, OnlyPublic(io.BytesIO(pickle.dumps(value))).load(), given)


def test_a_denoiser_of_0_3_0_fills_gaps_and_can_be_fitted_again():
    denoiser = joblib.load(FILES[0].with_name("0.3.0.joblib"))[0]["Denoiser", "white"]
    rows = DENOISERS["white"][1]
    holed = np.where(np.eye(6, 24), np.nan, rows[64:])
    np.testing.assert_allclose(denoiser.transform(holed), denoiser.transform(rows[64:]), atol=0.3)
    assert denoiser.fit(rows[:, :20]).n_features_in_ == 20


@pytest.mark.parametrize("kind", [rie_cli.Denoiser, rie_cli.Covariance])
def test_a_later_state_is_refused(kind):
    state = kind().__getstate__()
    state["rie_state"] += 1
    with pytest.raises(rie_cli.InputError, match="upgrade rie"):
        kind().__setstate__(state)


@pytest.mark.parametrize("name", ["Covariance", "Denoiser", "Denoised", "SpectralLaw"])
def test_a_public_class_shows_its_source(name):
    assert f"class {name}" in inspect.getsource(getattr(rie_cli, name))
