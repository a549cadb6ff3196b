# The settings of a yearly release. To run them, in this folder:
#
#   Rscript -e "netsurv::run_release('release.yml')"
#
# Indent with spaces, never tabs. Put a list in square brackets. Put text in "quotes" if it has
# a colon or a # in it. A line that starts with # is not read: delete the "# " to use its setting.
# Files are found from the folder that holds this one.

# ---- Each year, change these two: `end` and the extract's `file` ----

end: 2014-12-31              # The last day up to which every death is known, as year-month-day

extract:
  file: extract.csv          # CSV, Excel, Stata, SAS, SPSS, Parquet, or SEER*Stat's .dic
  # sheet: Tumours           # In a workbook
  # encoding: latin1         # These two are found from the file, unless you give them
  # separator: ";"
  # numbers: [age]           # Columns to read as numbers. The rest are text, so 01 stays 01
  # layout: naaccr           # seer, naaccr or nordcan: fills in the columns and codes you leave out
  # date_order: dmy          # ymd, dmy or mdy
  # time_unit: months        # Of `survived`: days, months or years

# ---- The rest is set up once ----

title: Cancer survival in a simulated registry
# notes: ["A paragraph under the title.", "Another."]

folder: releases             # Each run makes a new folder in here, named after `end`
last_year: latest            # The release to compare with: latest, none, or its folder

columns:                     # On the right, the extract's own names
  id: person
  sex: sex
  born: birth
  diagnosed: diagnosis
  last_seen: last_contact    # The date of death or last contact
  status: vital              # The vital status on that date
  icd10: icd10
  behaviour: behaviour
  # age: age                 # At diagnosis, in place of `born`
  # survived: months         # In place of `last_seen`
  # died: death              # In place of `last_seen`, `status` and `codes`
  # topography: topo         # ICD-O-3's two codes, in place of `icd10`
  # morphology: morph
  # site: cancer             # In place of codes, a column that names the sites
  # sequence: number         # The tumour's order within the person

codes:                       # What the values of `status` mean
  alive: [1]
  dead: [2]
  lost: [3]
  unknown: [9]

# sex_codes:                 # Unless they are words, or 1 and 2
#   male: [0]
#   female: [1]

certificate_only:            # Known only from a death certificate
  column: basis
  values: [0]
autopsy:                     # Found only at autopsy
  column: autopsy
  values: [1]
verified:                    # Verified by microscope
  column: basis
  values: [5, 6, 7]
# exclude:                   # Reasons of your own
#   lives abroad:
#     column: region
#     values: [98, 99]

cohort:                      # Who counts: see ?cohort_rules
  ages: [15, 99]
  multiple: first_in_site    # first_in_site, first, first_primary or all
  # zero_days: exclude       # half_day or exclude
  # follow_up: active        # active or presumed_alive
  # totals: first            # all or first: a person's tumours in a total over sites
  # preset: nordcan          # NORDCAN's rules, for those that you leave out

life_table:                  # The population's death rates: see ?life_table
  file: life_table.csv
  # sheet: Rates
  # encoding: latin1
  # age: Age                 # Its columns, if they are not found by their names
  # year: Year
  # strata: [sex, area]
  # rate: mx                 # Or one of the next two, or the two after them
  # survival_prob: px
  # death_prob: qx
  # deaths: Deaths
  # population: People
  # values: rate             # What they are, if the columns are named only by sex or year
  # per: 1000
  # max_age: 99              # Older ages take this age's rate
  # extend: forward          # forward, both or none: for years that it lacks
  # match:                   # A stratum that has another name in the extract
  #   area: region

groups: [site, sex, region]  # site, sex, or any column of the extract
totals: [sex, region]        # The groups that also get a level "All"
# place: region              # The group that is geography
standard: by_site            # The age standard: by_site, nordcan, icss1, icss2, icss3 or none
times: [1, 5]                # Years since diagnosis
# design: period             # auto, cohort, period or hybrid: see ?survival_report

periods:                     # Counted back from the last whole year up to `end`
  length: 5                  # Years in each
  number: 2
  # lag: 1                   # If diagnoses stop this many years before follow-up does
  # listed: [2005-2009, 2010-2014]    # Fixed periods, in place of the three above

# rules:                     # When a figure is withheld: see ?report_rules
#   min_patients: 30
#   min_per_band: 3
#   min_deaths: 0
#   min_at_risk: 0
#   min_effective: 15
#   max_se: 0.1
#   merge: yes
#   hide_counts_under: 5

outputs:                     # The survival report is always made
  files: [xlsx, html, csv]   # And docx. The CSV file has the survival report alone
  index: yes                 # One figure for all cancers
  leagues: yes               # Which places differ from the whole
  trends: yes
  trend_groups: [site]       # By default, all the groups
  # trend_time: 5
  prevalence: no             # It needs an extract that goes back to the registry's first year
  quality: yes               # Indicators by year of diagnosis

style:                       # See ?release_style
  language: en               # en, de, fr or es. The last three are model-translated
  source: Simulated data
  # words: words.csv         # Your own sentences: see ?release_words
  # logo: logo.png
  # colour: "#1d5c8a"
  # decimal: ","
  # thousands: "."
  # counts: none             # rounded or none
  # labels:                  # Other names, for readers
  #   region: County
