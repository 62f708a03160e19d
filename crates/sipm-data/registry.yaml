# The data sets that experiments may name. It is compiled into the program, and a new set needs an
# entry here and no code.
#
# name, group       the set's name, and an optional one that `fetch` takes for several sets
# title, credit, doi, licence
#                   its citation
# urls              zip archives or plain files, in the order tried
# files             the name and sha256 of each accepted file; the table reader tells its format
# layout
#   columns         the leading columns' names; {prefix: X, count: 8} means X1 to X8
#   target, ignore  the target and the unused columns; the rest are features
#   rows, truncate  the number of complete rows expected, and whether to stop there
#   delimiter, header, decimal_comma
#                   the text's form; by default commas, no header and decimal points
#   missing, codes  the value that drops a row, and the numbers for a column's words
# stand_in          its kind: red-wine, regression (with seed), or blobs (with seed, labels and
#                   nonnegative)
version: 1
sets:
  - name: wine-white
    title: Wine Quality (white)
    group: wine
    credit: &wine Cortez, Cerdeira, Almeida, Matos and Reis (2009), UCI Machine Learning Repository
    doi: 10.24432/C56S3T
    licence: CC BY 4.0
    urls:
      - https://archive.ics.uci.edu/static/public/186/wine+quality.zip
      - https://archive.ics.uci.edu/ml/machine-learning-databases/wine-quality/winequality-white.csv
    files:
      - name: winequality-white.csv
        sha256: 76c3f809815c17c07212622f776311faeb31e87610d52c26d87d6e361b169836
    layout:
      rows: 4898
      delimiter: ";"
      header: true
      columns: &wine-columns
        [fixed acidity, volatile acidity, citric acid, residual sugar, chlorides,
         free sulfur dioxide, total sulfur dioxide, density, pH, sulphates, alcohol, quality]
      target: quality
    stand_in: {kind: red-wine}

  - name: wine-red
    title: Wine Quality (red)
    group: wine
    credit: *wine
    doi: 10.24432/C56S3T
    licence: CC BY 4.0
    urls:
      - https://archive.ics.uci.edu/static/public/186/wine+quality.zip
      - https://archive.ics.uci.edu/ml/machine-learning-databases/wine-quality/winequality-red.csv
    files:
      - name: winequality-red.csv
        sha256: 4a402cf041b025d4566d954c3b9ba8635a3a8a01e039005d97d6a710278cf05e
    layout:
      rows: 1599
      delimiter: ";"
      header: true
      columns: *wine-columns
      target: quality
    stand_in: {kind: red-wine}

  - name: energy
    title: Energy Efficiency
    credit: Tsanas and Xifara (2012), UCI Machine Learning Repository
    doi: 10.24432/C51307
    licence: CC BY 4.0
    urls:
      - https://archive.ics.uci.edu/static/public/242/energy+efficiency.zip
      - https://archive.ics.uci.edu/ml/machine-learning-databases/00242/ENB2012_data.xlsx
    files:
      - name: ENB2012_data.xlsx
        sha256: 0089fcffc1415e41e2ff63730cca5280efe54fc43d722dfde1b0aaa808e35dc4
    layout:
      rows: 768
      header: true
      columns: [{prefix: X, count: 8}, Y1]
      target: Y1
    stand_in: {kind: regression, seed: 1}

  - name: air-quality
    title: Air Quality
    credit: De Vito (2008), UCI Machine Learning Repository
    doi: 10.24432/C59K5F
    licence: CC BY 4.0; its page limits it to research use
    urls:
      - https://archive.ics.uci.edu/static/public/360/air+quality.zip
      - https://archive.ics.uci.edu/ml/machine-learning-databases/00360/AirQualityUCI.zip
    files:
      - name: AirQualityUCI.csv
        sha256: 13277ae5d8581e80b7be09d47c7d3d06fe9b8e957078f2cf6e859f955e62f996
    layout:
      rows: 6941
      delimiter: ";"
      header: true
      decimal_comma: true
      missing: -200
      columns:
        [Date, Time, CO(GT), PT08.S1(CO), NMHC(GT), C6H6(GT), PT08.S2(NMHC), NOx(GT),
         PT08.S3(NOx), NO2(GT), PT08.S4(NO2), PT08.S5(O3)]
      ignore: [Date, Time, NMHC(GT)]
      target: CO(GT)
    stand_in: {kind: regression, seed: 2}

  - name: abalone
    title: Abalone
    credit: Nash, Sellers, Talbot, Cawthorn and Ford (1994), UCI Machine Learning Repository
    doi: 10.24432/C55C7W
    licence: CC BY 4.0
    urls:
      - https://archive.ics.uci.edu/static/public/1/abalone.zip
      - https://archive.ics.uci.edu/ml/machine-learning-databases/abalone/abalone.data
    files:
      - name: abalone.data
        sha256: de37cdcdcaaa50c309d514f248f7c2302a5f1f88c168905eba23fe2fbc78449f
    layout:
      rows: 4177
      columns:
        [sex, length, diameter, height, whole weight, shucked weight, viscera weight,
         shell weight, rings]
      codes: {sex: {F: -1, I: 0, M: 1}}
      target: rings
    stand_in: {kind: regression, seed: 3}

  - name: spambase
    title: Spambase
    credit: Hopkins, Reeber, Forman and Suermondt (1999), UCI Machine Learning Repository
    doi: 10.24432/C53G6X
    licence: CC BY 4.0
    urls:
      - https://archive.ics.uci.edu/static/public/94/spambase.zip
      - https://archive.ics.uci.edu/ml/machine-learning-databases/spambase/spambase.data
    files:
      - name: spambase.data
        sha256: b1ef93de71f97714d3d7d4f58fc9f718da7bbc8ac8a150eff2778616a8097b12
    layout:
      rows: 4601
      columns:
        [{prefix: word_freq_, count: 48}, {prefix: char_freq_, count: 6},
         capital_run_length_average, capital_run_length_longest, capital_run_length_total, class]
      target: class
    stand_in: {kind: blobs, seed: 4, labels: [0, 1], nonnegative: true}

  - name: covertype
    title: Covertype (first 20,000 rows)
    credit: Blackard (1998), UCI Machine Learning Repository
    doi: 10.24432/C50K5N
    licence: CC BY 4.0
    urls:
      - https://archive.ics.uci.edu/static/public/31/covertype.zip
      - https://archive.ics.uci.edu/ml/machine-learning-databases/covtype/covtype.data.gz
    files:
      - name: covtype.data.gz
        sha256: 614360d0257557dd1792834a85a1cdebfadc3c4f30b011d56afee7ffb5b15771
      # The first 20,000 lines of the file above, which a small mirror may hold instead.
      - name: covtype-head.data
        sha256: 55ff5c8510624a2fe57838017f96caf86914223f131572edd35a038f3e85e43e
    layout:
      rows: 20000
      truncate: true
      columns:
        [elevation, aspect, slope, horizontal_distance_to_hydrology,
         vertical_distance_to_hydrology, horizontal_distance_to_roadways, hillshade_9am,
         hillshade_noon, hillshade_3pm, horizontal_distance_to_fire_points,
         {prefix: wilderness_area_, count: 4}, {prefix: soil_type_, count: 40}, class]
      target: class
    stand_in: {kind: blobs, seed: 5, labels: [1, 2, 3, 4, 5, 6, 7], nonnegative: false}
