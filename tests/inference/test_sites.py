import numpy as np
import pandas as pd

from geo_replant.inference.sites import weighted_means


def test_means_across_sites_equal_weighted_least_squares():
    random = np.random.default_rng(0)
    rows = pd.DataFrame([(s, b) for s in "abc" for b in range(8) if random.random() < 0.7], columns=["site", "batch"])
    rows = rows.assign(
        trait="t", when="", blue_se=random.uniform(0.5, 2, len(rows)), corrected_mean=random.normal(size=len(rows))
    )
    rows["corrected_mean"] += 20 * (rows.site == "c")
    design = np.column_stack([pd.get_dummies(rows.batch), pd.get_dummies(rows.site)]) / rows.blue_se.to_numpy()[:, None]
    solution = np.linalg.lstsq(design, rows.corrected_mean / rows.blue_se, rcond=None)[0]
    found = weighted_means(rows, {}).sort_values("batch")["mean"]
    np.testing.assert_allclose(found, solution[:-3] + solution[-3:].mean(), atol=1e-6)
