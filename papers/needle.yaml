# The figures that this paper prints, in the layout of its tables. The manual's paper.md explains.
title: Needle EMG
source: Awsaj and Farhan, Intelligent System for Electromyography (EMG) Signals Classification, 2019
dataset: emglab
headline: {table: text, row: svm, column: accuracy}
version: 2
# The number of people is the data set's, as the paper gives none.
test: {positives: 100, negatives: 185, people: 15, test_cases: 185, split_by: recording}
tables:
  text:
    title: Accuracy stated in the text
    case: {protocol: paper}
    rows_are: classifier
    columns_are: metric
    columns: [accuracy]
    rows:
      svm: [96.75]
# The paper names no record. These are the ones that give its values.
feature_tables:
  "1":
    heading: healthy
    label: control
    features: [iemg, mav, mmav_coded, var_coded, wl_coded]
    recordings:
      N2001M02BB01: [2.3730e+06, 18.1056, 9.0528, 801.4343, 1.8334e+06]
      N2001M02BB02: [2.8881e+06, 22.0357, 11.0178, 2.3148e+03, 2.3419e+06]
      N2001M02BB03: [1.0898e+07, 83.1490, 41.5745, 1.4473e+05, 1.9630e+07]
      N2001M02BB04: [3.1455e+06, 23.9995, 11.9998, 2.0168e+03, 2.2187e+06]
      N2001M02BB05: [5.9856e+06, 45.6681, 22.8341, 4.1519e+03, 4.9371e+06]
  "2":
    heading: unhealthy
    label: myopathy
    features: [iemg, mav, mmav_coded, var_coded, wl_coded]
    recordings:
      N2001C01BB51: [3.0693e+06, 23.4179, 11.7090, 1.8191e+03, 2.4123e+06]
      N2001C01BB52: [7.8956e+06, 60.2407, 30.1203, 8.7059e+03, 7.1485e+06]
      N2001C01BB53: [2.4226e+06, 18.4839, 9.2420, 1.0997e+03, 1.7043e+06]
      N2001C01BB54: [5.2507e+06, 40.0613, 20.0307, 4.8292e+03, 4.5253e+06]
      N2001C01BB55: [2.2537e+06, 17.1950, 8.5975, 904.4113, 1.4514e+06]
  "3":
    heading: normal
    label: control
    features: [iemg, mav, mmav_coded, var_coded, wl_coded]
    recordings:
      N2001C01BB71: [5.5735e+06, 42.5238, 21.2619, 3.3683e+03, 5.5334e+06]
      N2001C01BB72: [7.9539e+06, 60.6859, 30.3429, 1.5060e+04, 4.7816e+06]
      N2001C01BB73: [9.2760e+05, 7.0773, 3.5386, 151.1395, 4.2565e+05]
      N2001C01BB74: [9.0162e+06, 68.7904, 34.3952, 1.5760e+04, 5.9574e+06]
      N2001C01BB75: [4.8070e+06, 36.6760, 18.3380, 2.4072e+03, 8.8856e+06]
  "4":
    heading: abnormal
    label: myopathy
    features: [iemg, mav, mmav_coded, var_coded, wl_coded]
    recordings:
      N2001M02BB60: [1.8629e+06, 14.2135, 7.1067, 1.0511e+03, 1.8030e+06]
      N2001M02BB61: [2.4497e+07, 186.9016, 93.4508, 2.5710e+05, 3.0035e+07]
      N2001M02BB62: [5.9304e+06, 45.2473, 22.6236, 6.1122e+03, 6.7300e+06]
      N2001M02BB63: [2.7211e+06, 20.7613, 10.3807, 1.4351e+03, 2.2352e+06]
      N2001M02BB64: [2.7284e+06, 20.8166, 10.4083, 1.1159e+03, 2.3807e+06]
