destination: out/site

reference:
  - title: Start here
    contents: [netsurv-package, cohort, check_cohort]
  - title: Life tables and standards
    contents: [life_table, read_life_table, life_table_methods, age_standard, standard_weights]
  - title: Non-parametric estimates
    contents: [stpp, stpp_methods, net_logrank]
  - title: Models
    contents: [marginal_rs, mrsprep, conditional_rs, models, model_methods, sensitivity]
  - title: Predictions and plots
    contents: [model_predict, standardize_rs, plots]
  - title: Data
    contents: [registry, example_data, simulate_cohort]

articles:
  - title: Lessons
    navbar: ~
    contents: [melanoma, own-data, fair-comparisons, standardisation]
  - title: Evidence
    navbar: Evidence
    contents: [validation, simulation]
