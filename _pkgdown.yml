destination: out/site

reference:
  - title: Start here
    contents: [netsurv-package, run_release, cohort, hybrid, check_cohort]
  - title: From an extract to a cohort
    contents: [read_seer, prepare_cohort, cohort_rules, cancer_sites, exclusions, data_quality]
  - title: A registry's report
    contents:
      [survival_report, report_rules, report_methods, survival_index, compare_reports, report_plots,
       write_report, release_style, audit_release]
  - title: Trends, regions and prevalence
    contents: [survival_trend, trend_methods, trend_plots, league_table, cancer_prevalence,
      prevalence_plot, published_estimates]
  - title: Life tables and standards
    contents: [life_table, read_life_table, smooth_life_table, life_table_methods, age_standard,
      standards_by, standard_weights]
  - title: Non-parametric estimates
    contents: [stpp, stpp_methods, interval_rs, interval_methods, net_logrank, smr]
  - title: Models
    contents: [marginal_rs, mrsprep, conditional_rs, models, model_methods, model_frame, sensitivity,
      pool_fits, competing_risks, check_fit, without_patients]
  - title: Predictions and plots
    contents: [model_predict, standardize_rs, derive_estimates, mediate_rs, avoidable_deaths, quantiles, time_to_cure,
      hazard_ratios, model_selection, plots]
  - title: Data
    contents: [registry, raw_extract, long_extract, example_data, simulate_cohort]

articles:
  - title: Lessons
    navbar: ~
    contents: [yearly-run, report, three-questions, standardisation, from-stata, own-data, melanoma, fair-comparisons,
      choosing-a-model]
  - title: Evidence
    navbar: Evidence
    contents: [validation, simulation]
