"""Every public name has a NumPy-style docstring, whose example runs."""

import doctest
import inspect
import re

import pytest

import harvestgrid as hg

CONTINUES = re.compile(r"This continues the example of `([\w.]+)`")


def _public():
    for name in hg.__all__:
        value = getattr(hg, name)
        if inspect.isfunction(value):
            yield name, value
        elif inspect.isclass(value) and value.__module__.startswith("harvestgrid"):
            yield name, value
            methods = (item for item in vars(value).items() if inspect.isfunction(item[1]))
            yield from ((f"{name}.{key}", each) for key, each in methods if key[0] != "_")


PUBLIC = dict(_public())


@pytest.fixture(scope="module")
def run_example(tmp_path_factory):
    """Run an example once, after any that it continues, and return its variables."""
    folder, finished = tmp_path_factory.mktemp("examples"), {}

    def run(name):
        if name not in finished:
            text, report = inspect.getdoc(PUBLIC[name]), []
            variables = run(earlier[1]) if (earlier := CONTINUES.search(text)) else {}
            example = doctest.DocTestParser().get_doctest(text, variables, name, None, 0)
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
            with pytest.MonkeyPatch.context() as patch:
                patch.chdir(folder)
                failed, attempted = runner.run(example, out=report.append, clear_globs=False)
            assert attempted, f"{name} has no example"
            assert not failed, "".join(report)
            finished[name] = example.globs
        return finished[name]

    return run


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(run_example, name):
    run_example(name)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_the_parameters_and_the_result_are_described(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    sections = dict(re.findall(r"^(\w+)\n-+\n(.*?)(?:\n\n|\Z)", text, re.M | re.S))
    described = re.findall(r"^(\w[\w, ]*?) : ", sections.get("Parameters", ""), re.M)
    names = [each for line in described for each in line.split(", ")]
    assert names == [each for each in signature.parameters if each != "self"]
    assert ("Returns" in sections) == (signature.return_annotation is not None)
