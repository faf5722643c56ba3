model Tanks "Two tanks share one level through a wide pipe, and drain through a narrow one"
  parameter Real A1 = 1, A2 = 3, R = 2;
  Real h1(start = 1, fixed = true), h2, q;
equation
  A1*der(h1) = -q;
  A2*der(h2) = q - h2/R;
  h1 = h2;
  annotation(experiment(StopTime = 20));
end Tanks;
