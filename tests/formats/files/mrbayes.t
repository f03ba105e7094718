#NEXUS
[ID: 42]
[Param: tree{all}]
begin trees;
   translate
      1 Pan_t,
      2 'Homo s',
      5 Müller;
   tree gen.0 = [&R] [&clockrate=1.0e+00] ((1[&prob(percent)="100",prob+-sd="100+-0"]:1.000000e+00[&length_mean=1.0e+000],2:1.000000e+00):2.000000e+00,5:3.000000e+00);
