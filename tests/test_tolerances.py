import ast

from tests.support.cases import ROOT


def test_no_tight_comparison_keeps_the_absolute_tolerance_of_approx():
    loose = []
    for path in (ROOT / "tests").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("approx"):
                given = {each.arg: getattr(each.value, "value", None) for each in node.keywords}
                rel = given.get("rel")
                if "abs" not in given and isinstance(rel, float) and rel <= 1e-11:
                    loose.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert loose == [], "use tests.support.numbers.near"
