function y = real_sqrt(x)
  % Outside its domain a function gives NaN, as in the other languages, and never a complex number.
  if x < 0, y = NaN; else, y = sqrt(x); end
end

function y = real_power(x, exponent)
  if x < 0 && exponent ~= floor(exponent), y = NaN; else, y = x^exponent; end
end

function y = real_log(x)
  if x < 0, y = NaN; else, y = log(x); end
end

function y = real_asin(x)
  if abs(x) > 1, y = NaN; else, y = asin(x); end
end

function y = real_acos(x)
  if abs(x) > 1, y = NaN; else, y = acos(x); end
end

function y = real_acosh(x)
  if x < 1, y = NaN; else, y = acosh(x); end
end

function y = real_atanh(x)
  if abs(x) > 1, y = NaN; else, y = atanh(x); end
end

function y = minimum(a, b)
  % Unlike min, it does not hide a NaN.
  if a < b || isnan(a), y = a; else, y = b; end
end

function y = maximum(a, b)
  % Unlike max, it does not hide a NaN.
  if a > b || isnan(a), y = a; else, y = b; end
end

function y = modulo(a, b)
  % It wraps exactly where floor(a/b) jumps, which mod does not.
  y = a - b*floor(a/b);
end

function total = tabulated(pieces, order, u)
  % A derivative of a piecewise polynomial. Each row holds the start of a piece, then its coefficients.
  low = 1;
  high = size(pieces, 1);
  while low < high
    middle = ceil((low + high)/2);
    if u < pieces(middle, 1), high = middle - 1; else, low = middle; end
  end
  total = 0;
  if isnan(u), total = u; end
  for degree = size(pieces, 2) - 2:-1:order
    if total ~= 0, total = total*(u - pieces(low, 1)); end
    total = total + prod(degree - order + 1:degree)*pieces(low, degree + 2);
  end
end

function high = invert(map, value, param)
  % The s at which an increasing map has the value, by bisection.
  low = value;
  high = value;
  width = abs(map(value, param) - value);
  while ~(map(low, param) <= value && value <= map(high, param))
    if ~(width < 1e300), high = NaN; return; end
    if ~(map(low, param) <= value), low = value - width; end
    if ~(map(high, param) >= value), high = value + width; end
    width = 2*width;
  end
  middle = (low + high)/2;
  while low < middle && middle < high
    if map(middle, param) < value, low = middle; else, high = middle; end
    middle = (low + high)/2;
  end
end
