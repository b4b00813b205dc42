"""Which patients and which noise the networks may learn from.

Of the records that the project works with, every fifth patient is held out of training and
tuning. Records 201 and 202 of mitdb are one patient.
"""

TRAINING = {
    "mitdb": "100 101 102 106 107 108 109 114 115 116 122 201 202 203 205 207 209 215 220 223",
    "svdb": "800 802 804 808 810 812 821 825 827 829 841 845 847 849 851 855 857 859 861 865 867 "
    "869 871 875 877 879 881 885 887 889 891",
    "qtdb": "sel14046 sel14172 sel16265 sel16483 sel16773 sel16795 sel17453 sel307 sel310 "
    "sele0106 sele0110 sele0116 sele0122 sele0126 sele0133 sele0203 sele0211 sele0405 sele0409 "
    "sele0604 sele0607 sele0612",
    "ludb": " ".join(str(n) for n in range(1, 200, 3) if n % 15 != 10),
}
HELD_OUT = {
    "mitdb": "105 112 124 208 230",
    "svdb": "806 823 843 853 863 873 883 893",
    "qtdb": "sel16273 sel302 sele0112 sele0166 sele0509",
    "ludb": " ".join(str(n) for n in range(10, 200, 15)),
}
NOISE_KINDS = ("bw", "ma", "em")
TRAINING_NOISE_S = 13 * 60  # of each noise record
HELD_OUT_NOISE_S = 5 * 60  # what follows
