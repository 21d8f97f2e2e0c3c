"""Every command on every real data set that it applies to, with the outcome that is expected.

A line is typed as in a shell. ``data/`` is the folder of real data, and ``out/`` is the run's own folder. All lines of
a run end in a result, unless the run has a ``refusal``: its last line then ends with status 2 and says those words.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tests.real import sense


@dataclass(frozen=True)
class Run:
    name: str
    lines: tuple[str, ...]
    refusal: str | None
    quick: bool  # whether the usual test run has it too
    check: Callable[[Path], None] | None  # what must be true of this data set's results, given ``out/``


RUNS: list[Run] = []
DESIGN_OPTIONS = re.compile(r" --(?:random|fixed|group) (?!none)\S+")


def run(name, *lines, refusal=None, quick=False, check=None):
    """A fit with options for its design is run a second time without them, into ``out/unnamed``."""
    if not refusal and lines[0].startswith(("replant", "season")) and DESIGN_OPTIONS.search(lines[0]):
        lines = (*lines, re.sub(r"-o out/\S+", "-o out/unnamed", DESIGN_OPTIONS.sub("", lines[0])))
    RUNS.append(Run(name, lines, refusal, quick, check))


def trial(name, described, *, quick=False, models="none,kernel,pspline,ar1", check=None):
    """A trial goes through the three commands that fit one."""
    run(name, f"replant {described} -o out/replant", quick=quick, check=check)
    run(f"{name}-check", f"check {described} -o out/check")
    run(f"{name}-compare", f"compare {described} {f'--models {models}' if models else ''} -o out/compare")


def agridat(name):
    return f"data/trials/{name}.txt"


# Uniformity trials

for orchard in ("apple", "lemon", "navel1", "navel2", "valencia", "walnut"):
    trial(f"batchelor.{orchard}", f"{agridat(f'batchelor.{orchard}.uniformity')} --trait yield")
trial("kempton.barley", f"{agridat('kempton.barley.uniformity')} --trait yield", quick=True, models=None)
trial("mercer.mangold", f"{agridat('mercer.mangold.uniformity')} --trait roots --covariate leaves --pitch 3,1")
trial("williams.barley", f"{agridat('williams.barley.uniformity')} --trait yield")

# Single trials

GILMOUR = f"{agridat('gilmour.serpentine')} --trait yield --batch gen"
STROUP = f"{agridat('stroup.nin')} --trait yield --batch gen --random rep"
trial("gilmour.serpentine", GILMOUR, quick=True, models=None)
trial("stroup.nin", STROUP, models=None)
trial(
    "burgueno.unreplicated", f"{agridat('burgueno.unreplicated')} --trait yield --batch gen --checks G000", quick=True
)
trial("kling.augmented", f"{agridat('kling.augmented')} --trait tsw --batch gen --checks G89,G90,G91 --random block")
trial("john.alpha", f"{agridat('john.alpha')} --trait yield --batch gen --fixed rep --random rep:block", quick=True)
trial("mead.strawberry", f"{agridat('mead.strawberry')} --trait yield --batch gen --fixed block", quick=True)
trial("rothamsted.brussels", f"{agridat('rothamsted.brussels')} --trait yield --batch trt --checks none --random block")
trial("yates.oats", f"{agridat('yates.oats')} --trait yield --batch gen --treatment nitro --random block", quick=True)
trial("gomez.stripplot", f"{agridat('gomez.stripplot')} --trait yield --batch gen --treatment nitro --random rep")
trial(
    "durban.splitplot",
    f"{agridat('durban.splitplot')} --trait yield --batch gen --treatment fung --random block --row row --col bed",
)
trial(
    "cochran.eelworms",
    f"{agridat('cochran.eelworms')} --trait final --batch fumigant,dose --covariate initial --random block "
    "--transform log --lower-is-better",
    quick=True,
)
trial("beall.webworms", f"{agridat('beall.webworms')} --trait y --batch trt --random block --transform sqrt")
run(
    "beall.webworms-as-counted",
    f"replant {agridat('beall.webworms')} --trait y --treatment spray,lead -o out/replant",
    check=sense.no_plot_is_set_aside,
)
APPLE = f"{agridat('archbold.apple')} --trait yield --batch gen --treatment spacing,stock"
run("archbold.apple", f"replant {APPLE} --random rep,rep:spacing,rep:spacing:stock -o out/replant")
WATER_USE = f"{agridat('harris.wateruse')} --trait water --treatment species,age"
run("harris.wateruse", f"replant {WATER_USE} --fixed day --random tree -o out/replant")
FLY = f"{agridat('gotway.hessianfly')} --trait y --of n --batch gen --random block --lower-is-better"
trial("gotway.hessianfly", FLY, check=sense.wheats_differ_in_hessian_fly)
run(
    "crowder.seeds",
    f"replant {agridat('crowder.seeds')} --trait germ --of n --batch gen --treatment extract -o out/replant",
    quick=True,
    check=sense.seeds_respond_to_the_extracts_as_in_a_binomial_model,
)
run(
    "wedderburn.barley",
    f"replant {agridat('wedderburn.barley')} --trait y --batch gen --lower-is-better -o out/replant",
    quick=True,
    check=sense.no_leaf_blotch_is_taken_for_a_slip,
)
run(
    "lee.potatoblight",
    f"season {agridat('lee.potatoblight')} --trait y --batch gen --by date --where year=1983,1985 --high y "
    "-o out/season",
    check=sense.blight_stays_within_its_scores,
)
run("cullis.earlygen", f"replant {agridat('cullis.earlygen')} --trait yield --batch gen --checks Kite -o out/replant")
for model in ("glasbeek", "pspline", "ar1", "dewijs", "matern", "mrf", "auto", "none"):
    run(f"gilmour.serpentine-{model}", f"replant {GILMOUR} --model {model} -o out/replant")
run("stroup.nin-batches-random", f"replant {STROUP} --batch-effects random --no-row-col --format gpkg -o out/replant")
run(
    "stroup.nin-patches",
    f"check {agridat('stroup.nin')} --trait yield -o out/check",
    f"replant {STROUP} --patches out/check/patches.shp --exclude-patches 2 -o out/replant",
    quick=True,
)

# Series

BESAG = f"{agridat('besag.met')} --trait yield --batch gen"
BELAMKAR = f"{agridat('belamkar.augmented')} --trait yield --batch gen --checks Camelot,Freeman,GOODSTREAK"
SOYNAM = "data/trials/soynam_2013.csv --trait yield --batch strain"
MAIZE = 'data/maize/g2f_2023.csv --trait "Grain Yield (bu/A)" --batch Pedigree --row Range --col Pass'
run("besag.met", f"season {BESAG} --random rep --by county --check -o out/season")
run("besag.met-quickly", f"season {BESAG} --by county --where county=C1,C2,C3 --jobs 1 -o out/season", quick=True)
run("besag.met-as-one", f"replant {BESAG} -o out/replant", refusal="'season' with --by", quick=True)
run("belamkar.augmented", f"season {BELAMKAR} --by loc -o out/season")
trial("belamkar.augmented-one-site", f"{BELAMKAR} --where loc=Alliance")
run("soynam", f"season {SOYNAM} --by block -o out/season", check=sense.soybean_blups_foretell_later_years)
run("soynam-ungrouped", f"replant {SOYNAM} --where block=1 --group none -o out/replant")
run("soynam-by-family", f"season {SOYNAM} --by block --group family -o out/season")
LODGING = '"Stalk Lodging [# of plants]"'
run(
    "maize",
    f'season {MAIZE} --trait "Grain Moisture [%]" --trait {LODGING} --low {LODGING} --by Field-Location '
    "--random Replicate -o out/season",
    f'select out/season --weights "Grain Yield (bu/A)=2,Grain Moisture [%]=-1" --limit {LODGING}"<2" -o out/select',
    check=sense.every_maize_site_counts_and_none_takes_over,
)
run(
    "maize-lodging",
    f'season {MAIZE} --trait {LODGING} --of {LODGING}"=Stand Count [# of plants]" --low {LODGING} --by Field-Location '
    "-o out/season",
    check=sense.lodging_is_a_share_and_yield_is_plain,
)
trial("maize-one-site", f"{MAIZE} --where Field-Location=DEH1 --random Replicate", models="none,kernel")
run("maize-inbreds", f"replant {MAIZE} --where Field-Location=ILH1 --random Replicate -o out/replant")
run("shafii.rapeseed-as-one", f"replant {agridat('shafii.rapeseed')} --trait yield --batch gen -o out/replant")
run("shafii.rapeseed-by-site", f"season {agridat('shafii.rapeseed')} --trait yield --batch gen --by loc -o out/season")
run(
    "barrero.maize-as-one",
    f"replant {agridat('barrero.maize')} --trait yield --batch gen -o out/replant",
    refusal="'season' with --by env",
)
run(
    "barrero.maize",
    f"season {agridat('barrero.maize')} --trait yield --batch gen --by env -o out/season",
    "select out/season --top 20 -o out/select",
    check=sense.maize_gains_and_is_chosen_from_the_last_year,
)
run(
    "vsn.lupin3",
    f"season {agridat('vsn.lupin3')} --trait yield --batch gen --by site -o out/season",
    check=sense.lupins_differ,
)
for name, by in (
    ("australia.soybean", "env"),
    ("dasilva.maize", "env"),
    ("edwards.oats", "loc,year"),
    ("gomez.multilocsplitplot", "loc"),
    ("shafii.rapeseed", "loc,year"),
    ("steptoe.morex.pheno", "env"),
):
    line = f"season {agridat(name)} --trait yield --batch gen --by {by} --jobs 1 -o out/season"
    run(name, line, quick=name.startswith("australia"))
run(
    "australia.soybean-selection",
    f"season {agridat('australia.soybean')} --trait yield,protein,oil,lodging --low lodging --batch gen --by loc,year "
    "--checks G57,G58 --adjust holm -o out/season",
    'select out/season --weights yield=2,protein=1,oil=1 --limit "lodging<checks+0.5" --top 8 -o out/select',
    "design out/select --reps 4 --plots data/casselton/plots.gpkg --cv 12 --seed 1 -o out/plan",
)
GOMEZ = f"{agridat('gomez.multilocsplitplot')} --trait yield --batch gen --treatment nitro --random rep,rep:nitro"
run("gomez.multilocsplitplot-treatments", f"season {GOMEZ} --by loc --jobs 1 -o out/season", quick=True)
run("gomez.multilocsplitplot-one-site", f"replant {GOMEZ} --where loc=L1 -o out/replant", quick=True)
run(
    "gomez.multilocsplitplot-checked",
    f"check {GOMEZ} --where loc=L1 -o out/check",
    refusal="needs the plots' positions",
)
run(
    "hernandez.nitrogen",
    f"season {agridat('hernandez.nitrogen')} --trait yield --treatment nitro --by site --jobs 1 -o out/season",
)

# Yield monitors

LASROSAS = f"{agridat('lasrosas.corn')} --trait yield --x long --y lat --crs EPSG:4326"
run("lasrosas.corn", f"season {LASROSAS} --treatment nf --by year -o out/season")
trial("lasrosas.corn-2001", f"{LASROSAS} --where year=2001 --batch nf", models="none,kernel,pspline")
run("lasrosas.corn-no-columns", f"replant {agridat('lasrosas.corn')} --trait yield -o out/r")
FARM = {"trial_part_2018.gpkg": "yld_vl_d", "yield_2016.zip": "yield", "yield_2018.zip": "yld_vl_d"}
for file, trait in FARM.items():
    for model in ("kernel", "pspline", "auto"):
        line = f"replant data/farm/{file} --trait {trait} --model {model} -o out/replant"
        line += " --as-given" * file.startswith("yield")
        run(f"{Path(file).stem}-{model}", line)
LOGS = {
    "deere_oats.zip": "VRYIELDVOL",
    "agleader_2012.txt": "yield",
    "gartner.corn.txt": "yield",
    "grapes.csv": "Yield",
}
for file, trait in [*LOGS.items(), *list(FARM.items())[1:]]:
    run(f"{file}-raw", f"replant data/farm/{file} --trait {trait} -o out/replant", refusal="to 'harvest'")
for file, trait, check in (
    ("deere_oats.zip", "VRYIELDVOL", sense.the_oats_header_has_four_sections),
    ("agleader_2012.txt", "yield", sense.the_maize_yield_is_its_owners),
    ("gartner.corn.txt", "yield --width 9.144", sense.the_flow_gives_bushels_an_acre),
    ("grapes.csv", "Yield", sense.the_vines_have_their_row_s_width),
    ("yield_2018.zip", "yld_vl_d", sense.three_combines_agree_once_levelled),
):
    run(
        file,
        f"harvest data/farm/{file} --trait {trait} -o out/cells.gpkg",
        f"replant out/cells.gpkg --trait {trait.split()[0]} -o out/replant",
        quick=file.endswith(".txt"),
        check=check,
    )
PLAN = "--rates 0,60,120,180 --usual 150 --width 18 --header 9"
run("boundary", f"strips data/farm/boundary.geojson {PLAN} --line data/farm/ab_line.geojson -o out/plan")
run("boundary_with_holes", f"strips data/farm/boundary_with_holes.gpkg {PLAN} -o out/plan")
run(
    "farm-2016-holes",
    "harvest data/farm/yield_2016.zip --trait yield --applied data/farm/applied_2016.zip --rate rt_apd_ms_ "
    "-o out/cells.gpkg",
    refusal="in the shape of plots",
)
run(
    "lasrosas.corn-dose",
    f"season {LASROSAS} --dose nitro --price-ratio 0.03 --by year -o out/season",
    check=sense.it_responds,
)
for year, trait, rate, more in ((2016, "yield", "rt_apd_ms_", "--holes zero"), (2018, "yld_vl_d", "rate_appld", "")):
    run(
        f"farm-{year}",
        f"harvest data/farm/yield_{year}.zip --trait {trait} --applied data/farm/applied_{year}.zip "
        f"--rate {rate} {more} -o out/cells.gpkg",
        f"replant out/cells.gpkg --trait {trait} --dose {rate} -o out/replant",
        "map out/replant -o out/map.pdf",
        f"map out/replant --show {rate} -o out/rates.png",
        check=sense.it_responds,
    )
run(
    "hernandez-dose",
    f"season {agridat('hernandez.nitrogen')} --trait yield --dose nitro --random rep --by site -o out/season",
    check=sense.it_responds,
)
run(
    "yield_2016-check",
    "check data/farm/yield_2016.zip --trait yield --as-given -o out/check",
    refusal="the limit is 10,000",
)
run("applied_2016", "centroids data/farm/applied_2016.zip --trait rt_apd_ms_ -o out/points.gpkg")
run("applied_2018", "centroids data/farm/applied_2018.zip --trait rate_appld -o out/points.gpkg")

# Trials with polygons

LAMBERTON = (
    "data/lamberton/LambertonPlots_shp.shp --fieldbook data/lamberton/Lamberton_Ground_notes_2018.csv "
    "--id MN_Plot__=MNPlot --trait Mat_Date_Ground"
)
WHEAT = "data/wheat/Grid_WheatData_UAV_2021_1.geojson --trait YLD --batch NAME"
trial("lamberton", f"{LAMBERTON} --batch Test__,Entry__ --group Test__", quick=True)
run("lamberton-ungrouped", f"replant {LAMBERTON} --batch Test__,Entry__ --model auto --target 48002 -o out/replant")
run("lamberton-layer-alone", "replant data/lamberton/LambertonPlots_shp.shp --trait Maturity_D -o out/replant")
run("lamberton-kept", f"replant {LAMBERTON} --batch Test__,Entry__ --group none --outliers keep -o out/replant")
run("lamberton-centroids", f"centroids {LAMBERTON} -o out/points.shp", quick=True)
trial("wheat", f"{WHEAT} --crs local", models=None)
run("wheat-as-declared", f"replant {WHEAT} -o out/replant", refusal="--crs local", quick=True)
run("wheat-traits", f"season {WHEAT} --trait HT,LODG,DH --crs local -o out/season")

# Imagery

IMAGED, POTATO, SOY = "data/lamberton/imaged_plots.geojson", "data/potato/plots.gpkg", "data/soybean/soy_plots.gpkg"
run(
    "lamberton-flights",
    f"canopy {IMAGED} data/lamberton --align -o out/canopy.gpkg",
    "curves out/canopy.gpkg --trait cover -o out/curves.gpkg",
    "replant out/curves.gpkg --trait t_fall --image data/lamberton/20180815_Lamberton_clipped.tif -o out/replant",
    "map out/replant --image data/lamberton/20180815_Lamberton_clipped.tif --show raw -o out/map.pdf",
    check=sense.lamberton_ripens_between_its_flights,
)
run("lamberton-as-drawn", f"canopy {IMAGED} data/lamberton --index gli -o out/canopy.xlsx")
for date in ("0815", "0822", "0829", "0905", "0914", "0917", "0925"):
    image = f"data/lamberton/2018{date}_Lamberton_clipped.tif"
    run(f"lamberton-align-{date}", f"align {IMAGED} {image} -o out/aligned.gpkg", quick=date in ("0815", "0925"))
run(
    "potato-flights",
    f"canopy {POTATO} data/potato --align -o out/canopy.gpkg",
    "curves out/canopy.gpkg --trait cover --days 30,40,70,100 -o out/curves.gpkg",
    "replant out/curves.gpkg --trait peak --batch Name --image data/potato/3_70_RGB.tif -o out/replant",
    "map out/replant --image data/potato/3_70_RGB.tif -o out/map.pdf",
    quick=True,
)
run(
    "potato-cover",
    f"canopy {POTATO} data/potato/2_40_RGB.tif -o out/canopy.gpkg",
    quick=True,
    check=sense.potato_cover_is_that_of_its_owners,
)
for flight in ("1_30", "2_40", "3_70", "4_100"):
    run(f"potato-align-{flight}", f"align {POTATO} data/potato/{flight}_RGB.tif -o out/aligned.shp")
run(
    "potato-grid",
    "grid --corners 296637.94,4888016.35,296650.80,4888015.84,296653.18,4888076.63,296640.32,4888077.14 "
    "--crs EPSG:32616 --rows 10 --cols 14 --numbering rowwise --fieldbook data/potato/fieldData.csv --id Plot "
    "--ridges 1 -o out/plots.gpkg",
    "canopy out/plots_ridges.gpkg data/potato/2_40_RGB.tif --align -o out/canopy.gpkg",
    "replant out/plots.gpkg --ridges out/canopy.gpkg --trait cover --batch Name -o out/replant",
)
ROUGH = "--corners 296637.8,4888017.3,296651.0,4888015.0,296653.0,4888077.6,296640.5,4888076.2 --crs EPSG:32616"
run(
    "potato-found-ripening",  # the green that is left lies beside the ridges
    f"grid {ROUGH} --image data/potato/4_100_RGB.tif --fieldbook data/potato/fieldData.csv -o out/plots.gpkg",
    refusal="may have slipped",
)
for flight in ("1_30", "2_40", "3_70"):
    run(
        f"potato-found-{flight}",
        f"grid {ROUGH} --image data/potato/{flight}_RGB.tif --fieldbook data/potato/fieldData.csv -o out/plots.gpkg",
        "canopy out/plots.gpkg data/potato/2_40_RGB.tif --mask -o out/canopy.gpkg",
    )
run(
    "potato-stand",
    f"stand {POTATO} data/potato/2_40_RGB.tif -o out/stand.gpkg",
    "replant out/stand.gpkg --trait Canopy_Are --covariate plants --batch Name -o out/replant",
)
run("potato-stand-bare", f"stand {POTATO} data/potato/1_30_RGB.tif -o out/stand.gpkg", refusal="Hardly any plants")
run("potato-stand-closed", f"stand {POTATO} data/potato/3_70_RGB.tif -o out/stand.gpkg", refusal="may be closed")
run("soybean-stand", f"stand {SOY} data/soybean/soy_ortho.tif -o out/stand.csv")
run(
    "beans-stand",
    "stand data/beans/plots.gpkg data/beans/mask.tif --counted on_ground -o out/stand.shp",
    "replant out/stand.shp --trait plants -o out/replant",
)
trial("potato", f"{POTATO} --trait Canopy_Are --batch Name")
run(
    "soybean-heights",
    f"canopy {SOY} data/soybean/soy_ortho.tif --dsm data/soybean/soy_dsm.tif --dtm data/soybean/soy_dtm.tif "
    "--index gli -o out/canopy.gpkg",
    "replant out/canopy.gpkg --trait height --image data/soybean/soy_ortho.tif -o out/replant",
    quick=True,
    check=sense.soybeans_have_a_crop_s_height,
)
run(
    "soybean-explained",
    f"canopy {SOY} data/soybean/soy_ortho.tif -o out/canopy.gpkg",
    "replant out/canopy.gpkg --trait cover --explain data/soybean/soy_dtm.tif --explain data/soybean/soy_dsm.tif "
    "-o out/replant",
    quick=True,
)
run(
    "soybean-without-terrain",
    f"canopy {SOY} data/soybean/soy_ortho.tif --dsm data/soybean/soy_dsm.tif --align -o out/canopy.gpkg",
    check=sense.soybeans_have_a_crop_s_height,
)
run("soybean-align", f"align {SOY} data/soybean/soy_ortho.tif -o out/aligned.geojson")
WHEAT, FIVE = "data/casselton/plots.gpkg", "--bands red,green,blue,rededge,nir"
run("casselton-align", f"align {WHEAT} data/casselton/day31_5band.tif {FIVE} -o out/aligned.gpkg")
run(
    "casselton-flights",
    f"canopy {WHEAT} data/casselton/day31_5band.tif data/casselton/day55_5band.tif {FIVE} -o out/canopy.gpkg",
    "replant out/canopy.gpkg --trait ndvi_2 --batch NAME -o out/replant",
)
run(
    "casselton-heights",
    f"canopy {WHEAT} data/casselton/day55_5band.tif {FIVE} --dsm data/casselton/day55_dsm.tif "
    "--dtm data/casselton/day04_dsm.tif -o out/canopy.gpkg",
    "replant out/canopy.gpkg --trait h_p95 --batch NAME -o out/replant",
    check=sense.wheat_is_as_tall_as_it_was_measured,
)
run(
    "lettuce",
    "grid --corners 236485.5,7929174.3,236489.5,7929174.5,236489.6,7929171.8,236485.6,7929171.6 --crs EPSG:32723 "
    "--rows 2 --cols 3 --numbering rowwise --image data/lettuce/lettuce.tif -o out/plots.gpkg",
    "stand out/plots.gpkg data/lettuce/lettuce.tif -o out/stand.gpkg",
    "canopy data/lettuce/plots.gpkg data/lettuce/lettuce.tif -o out/canopy.gpkg",
)
THERMAL = "data/thermal/example_shapefile.shp"
run("thermal", f"canopy {THERMAL} data/thermal/example_thermal.tiff -o out/canopy.csv", quick=True)
run("thermal-heights", f"canopy {THERMAL} data/thermal/example_dem.tiff --align -o out/canopy.gpkg")
run("thermal-as-a-trial", f"replant {THERMAL} --trait id -o out/replant", refusal="needs at least 6", quick=True)
run(
    "beans",
    "canopy data/beans/plots.gpkg data/beans/mask.tif --threshold 0.5 -o out/canopy.gpkg",
    "replant out/canopy.gpkg --trait cover --covariate on_ground -o out/replant",
)

# A table of flights

FLOWN = "data/trials/potato_time_series.csv"
run(
    "potato-table-curves",
    f"curves {FLOWN} --trait Canopy --date DAP --id Plot -o out/curves.csv",
    "replant out/curves.csv --trait t_rise --batch Gen --row Row --col Range --lower-is-better -o out/replant",
    quick=True,
    check=sense.no_group_is_invented,
)
run(
    "potato-table-season",  # nothing had emerged on the first day
    f"season {FLOWN} --trait Volume --batch Gen --by DAP --row Row --col Range -o out/season",
)

# Regions

run(
    "germany",
    "smooth data/germany/VG5000_KRS.shp --fieldbook data/germany/bawu_raw.csv --id AGS=Kreis-Id --trait Kartoffeln "
    "-o out/smooth",
    quick=True,
)
JOINED = "data/germany/potato_bw_rp_joined.gpkg"
run("germany-joined", f"smooth {JOINED} --trait potato_2010 --covariate potato_2009 --format gpkg -o out/smooth")
run("germany-set", f"smooth {JOINED} --trait potato_2020 --set lambda=3 -o out/smooth")
run("lamberton-smooth", "smooth data/lamberton/LambertonPlots_shp.shp --trait Maturity_D --na-values=-5 -o out/smooth")
