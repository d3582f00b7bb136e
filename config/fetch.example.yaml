# Sources for `ionod fetch`. Copy those that you need to the end of your configuration.
# These addresses come from other people's programs and logs. NONE HAS BEEN TRIED by this project, and addresses move.
# Each service has terms of use of its own. Read them, and credit it in what you publish.
fetch:
  # For a polarimeter. Put in the code of an ionosonde within 1,500 km, in place of WP937.
  # GIRO's data is licensed CC BY-NC-SA: it is not for commercial use, and must be credited.
  soundings:
    kind: soundings
    url: https://lgdc.uml.edu/fastchar/getbest?ursiCode=WP937&charName=foF2,hmF2&fromDate={YYYY}%2F{MM}%2F{DD}+00%3A00%3A00&toDate={YYYY}%2F{MM}%2F{DD}+23%3A59%3A59
    min_interval_s: 15

  # CODE's maps. The better source comes first, and its map replaces the other's.
  final-maps:
    kind: maps
    url: https://download.aiub.unibe.ch/CODE/{YYYY}/COD0OPSFIN_{YYYY}{DDD}0000_01D_01H_GIM.INX.gz
    late_days: 4
  rapid-maps:
    kind: maps
    url: https://download.aiub.unibe.ch/CODE/COD0OPSRAP_{YYYY}{DDD}0000_01D_01H_GIM.INX.gz
    late_days: 1

  # For a target with an `orbit` file under /var/lib/ionod. Put in its catalogue number, in place of 25544.
  # CelesTrak bans a station that asks more than once in two hours, or goes on after an error.
  elements:
    kind: elements
    target: beacon
    url: https://celestrak.org/NORAD/elements/gp.php?CATNR=25544&FORMAT=json

  # For a GNSS receiver. The orbits are needed only if it sends none.
  biases:
    kind: biases
    url: https://data.bdsmart.cn/pub/product/bias/{YYYY}/CAS0OPSRAP_{YYYY}{DDD}0000_01D_01D_DCB.BIA.gz
    late_days: 2
  orbits:
    kind: gnss-orbits
    url: https://igs.bkg.bund.de/root_ftp/IGS/BRDC/{YYYY}/{DDD}/BRDC00WRD_R_{YYYY}{DDD}0000_01D_MN.rnx.gz
    back_days: 0
