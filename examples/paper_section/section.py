"""Run `python section.py` in this folder, and then pdflatex and bibtex on paper.tex."""

from pathlib import Path

from matplotlib import pyplot

import deltabench

# Tune on some generated models, and score on others and on cases with a parameter.
SIZES = {"sizes": [256, 1024, 4096], "report": False}
swept = {"kNN": "knn.py:delta:c={0.5,1,2,4}"}
tuning = deltabench.run("generated:seed={0..11}", swept, replicates=2, out="tuning", **SIZES)
best = tuning.run["estimators"][tuning.ranking["estimator"][0]]["spec"]
methods = {"kNN": best, "Held-out": "copula", "Classes": "plischke"}
others = "generated:seed={10500..10511}"  # copula was tuned on the seeds 0 to 299
unseen = deltabench.run(others, methods, replicates=3, out="unseen", **SIZES)
cases = {"Ishigami": "ishigami", "Normal": "normal-additive:rho={0,0.4,0.8}"}
results = deltabench.run(cases, methods, replicates=12, out="cases", **SIZES)
paper = deltabench.report(results, formats="latex", out="paper", archive="paper/referee.zip")
two = ["Ishigami", "Normal, rho=0.8"]
figures = {
    "case": (2, lambda ax: deltabench.refcases.get("ishigami").plot("X2", ax=ax)),
    "tuning": (1, lambda ax: tuning.plot("sweep", ax=ax)),
    "rmse": (2, lambda ax: results.plot("rmse", case=two, ax=ax, slope=-0.5)),
    "boxes": (3, lambda ax: results.plot("boxes", case="Ishigami", ax=ax)),
    "correlation": (2, lambda ax: results.plot("case-sweep", ax=ax)),
    "cost": (1, lambda ax: results.plot("error-time", ax=ax)),
}
for name, (panels, draw) in figures.items():
    figure, ax = pyplot.subplots(1, panels, figsize=(min(4.5 * panels, 8), 3), layout="constrained")
    draw(ax)
    figure.savefig(paper / f"{name}.pdf")
tables = {"unseen": unseen.table("ranking", "latex")}
tables["versus"] = results.versus("kNN", "Classes", format="latex")
tables["versus-unseen"] = unseen.versus("kNN", "Classes", format="latex")
for name, text in tables.items():
    Path(paper, f"{name}.tex").write_text(text, "utf-8")
