"""One simulated trial, written in each of the shapes that breeders' software exports.

Each function takes the plain table, a folder and a random generator, and returns the keywords that read it again.
"""

import numpy as np
import pandas as pd
import xlwt

from tests.helpers import table


def plain(seed, rows=6, cols=8):
    """Its values are whole, so that they can be days too."""
    frame = table(rows, cols, seed=seed)[["id", "row", "col", "batch", "value"]].rename(columns={"id": "plot"})
    return frame.assign(value=(frame.value * 3).round())


def saved(frame, folder, random, name="trial", shuffle=True):
    path = folder / f"{name}.csv"
    frame = frame.sample(frac=1, random_state=random) if shuffle else frame
    frame.to_csv(path, index=False, sep=random.choice([",", ";", "\t"]))
    return path


def melted(frame):
    wide = frame.assign(height=frame["plot"] % 7, colour=np.where(frame["plot"] % 2, "red", "pale green"))
    keys = [name for name in frame if name != "value"]
    long = wide.melt(keys, var_name="trait", value_name="reading")
    return long.assign(timestamp=pd.date_range("2024-06-01 08:00", periods=len(long), freq="17s"))


def long(frame, folder, random):
    rows = melted(frame)
    rows = rows.drop(columns=["plot"] * random.integers(2)).assign(id=np.arange(len(rows)))
    return {"plots": saved(rows, folder, random), "long": "trait,reading"}


def long_book(frame, folder, random):
    book = saved(melted(frame[["plot", "batch", "value"]]), folder, random, "book")
    return {"plots": frame[["plot", "row", "col"]], "fieldbook": book, "id": "plot", "long": ["trait", "reading"]}


def repeated(frame, folder, random):
    early = melted(frame.assign(value=frame.value[::-1].to_numpy())).assign(timestamp="2024-05-20 10:00:00+02:00")
    rows = pd.concat([early, melted(frame)])
    return {"plots": saved(rows, folder, random), "long": "trait,reading", "where": "timestamp=2024-06-01"}


def plants(frame, folder, random):
    swing = random.normal(0, 3, len(frame)).round(2)
    parts = [frame.assign(plant=n, value=frame.value + way * swing) for n, way in enumerate((1, -1, np.nan))]
    parts.append(frame.assign(plant=3).sample(frac=1, random_state=random))
    return {"plots": saved(pd.concat(parts), folder, random), "id": "plot", "subsamples": True}


def long_plants(frame, folder, random):
    rows = pd.concat([melted(frame.assign(value=frame.value + step)) for step in (2, -2)])
    return {"plots": saved(rows, folder, random), "long": "trait,reading", "subsamples": True}


def two_experiments(frame, folder, random):
    other = frame.assign(exp="B", batch=frame.batch + "x", value="lost").sample(frac=0.7, random_state=random)
    return {"plots": saved(pd.concat([frame.assign(exp="A"), other]), folder, random), "where": "exp!=b", "id": "plot"}


def two_columns(frame, folder, random):
    book = frame.drop(columns="plot").rename(columns={"row": "Range", "col": "Pass"})
    book = saved(book.assign(Range=book.Range.map("{:02d}".format)), folder, random, "book")
    return {"plots": frame[["plot", "row", "col"]], "fieldbook": book, "id": "row,col=Range,Pass"}


def field_map(frame, folder, random):
    grid = frame.pivot(index="row", columns="col", values="plot")
    header, index = random.integers(2, size=2).astype(bool).tolist()
    grid = grid.iloc[::-1] if index and random.integers(2) else grid
    text = "Field 7\n\n" * random.integers(2) + grid.to_csv(header=header, index=index)
    (folder / "map.csv").write_text(text)
    return {"plots": saved(frame.drop(columns=["row", "col"]), folder, random), "fieldmap": folder / "map.csv"}


def dates(frame, folder, random):
    days = pd.Timestamp("2023-08-01") + pd.to_timedelta(frame.value, unit="D")
    spelling = random.choice(["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%dT00:00:00Z"])
    path = saved(frame.assign(value=days.dt.strftime(str(spelling))), folder, random)
    return {"plots": path, "start": "2023-08-01", "date_order": "dmy"}


def unplaced(frame, folder, random):
    spare = pd.DataFrame({"plot": [901, 902], "row": [np.nan, 2], "batch": ["B1", "new"], "value": [999, np.nan]})
    return {"plots": saved(pd.concat([frame, spare]), folder, random)}


def full_width(frame, folder, random):
    wide = {code: code + 0xFEE0 for code in b"0123456789."}
    spelt = {name: frame[name].astype(str).str.translate(wide) for name in ("row", "value")}
    return {"plots": saved(frame.assign(**spelt), folder, random)}


def workbook(frame, folder, random, suffix=None):
    path = folder / f"trial.{suffix or random.choice(['xls', 'ods', 'xlsx'])}"
    pages = {"Notes": pd.DataFrame({"column": ["batch", "value"], "meaning": ["the variety", "t/ha"]}), "Data": frame}
    if path.suffix != ".xls":
        with pd.ExcelWriter(path, engine="odf" if path.suffix == ".ods" else "openpyxl") as book:
            for name, page in pages.items():
                page.to_excel(book, sheet_name=name, index=False)
        return {"plots": path}
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for name, page in pages.items():
        sheet = book.add_sheet(name)
        for (row, col), cell in np.ndenumerate(np.vstack([page.columns, page.astype(object)])):
            if not pd.isna(cell):
                sheet.write(row, col, cell, *[day] * isinstance(cell, pd.Timestamp))
    book.save(path)
    return {"plots": path}


SHAPES = [long, long_book, repeated, plants, long_plants, two_experiments, two_columns, field_map, dates, unplaced]
SHAPES += [full_width, workbook]
