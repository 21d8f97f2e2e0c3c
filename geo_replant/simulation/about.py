"""The note that goes with the simulated files."""

ABOUT = """\
Everything in this folder is SIMULATED, by: geo-replant simulate --seed {seed}
No real field, variety or measurement is in it; the places on the map are arbitrary.

The design is that of Glasbeek (2022): at each of three sites, 720 plots of 4 potato ridges.
180 batches of 6 varieties are planted in 4 replicates, with each variety's batches together.

site_a   north-up, in UTM zone 31N
site_b   in the Dutch national grid, with alleys and 12 unmeasured plots
site_c   rotated by 28 degrees, in longitude and latitude

plots.shp    plot_id, site, variety, batch, rep, row, col
             canopy       the trait: mean canopy area of a ridge, in square metres
             true_field   the true field effect, with mean zero
             true_batch   the batch's true value, less the mean of all
ridges.shp   plot_id, ridge, canopy
             true_cover   the share of the ridge that its canopy covers
true_batches.csv   batch, variety, true_batch

site_a also has mosaic.tif, a picture with 5 cm pixels, and fieldbook.csv. Its 24 rows of 30 plots are
numbered row-wise, with 0.5 m between rows. Its corners in EPSG:32631 are:
668000,5826000.25  668090,5826000.25  668090,5826059.75  668000,5826059.75

series is a trial of 18 varieties in 4 replicates, sown on 2024-04-20. Days count from then.
flights/           nine mosaics with 4 cm pixels, from bare soil to straw; none lies on the plots
plots.shp          plot_id, variety, rep, row, col
                   true_peak, true_rise, true_fall   green cover on a day is
                       true_peak / (1 + exp((true_rise - day) / 5)) / (1 + exp((day - true_fall) / 5))
                   true_late   the variety's own part of true_fall, less the mean of all
true_flights.csv   each flight's date and day; shift_x and shift_y, the metres by which the plots must move
                   east and north; and its light, warmth of colour and brightness of soil

small_trials has tables of wheat yields in t/ha. The best variety is really W03, at 0.9 above Standard.
entries.csv       30 lines of 5 families, and Standard: a list to plan a trial with
blocks.csv        8 varieties in 4 complete blocks
split_plots.csv   3 rates of nitrogen on whole plots in 4 blocks, with 4 varieties in each; W03 responds most
sites.csv         12 varieties in 3 blocks at each of 3 sites
years.csv         the same at 4 sites in 3 years, with rust in percent of the leaves; W11 only in the last year

farm is a trial of five rates of nitrogen on a farmer's wheat, in 50 cells of 18 by 80 m.
yield.csv     the combine's log in t/ha, with its turns, headlands and spikes; it sees the grain 4 points late
boundary.shp  the outline of the field
applied.shp   N_rate, as it was applied in kg/ha. The yield rises from 5 to 8 t/ha, and levels off at 160 kg.
              At a price ratio of 0.005, the rate that pays best is 139.
"""
