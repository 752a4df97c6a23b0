local function build(n, fs)
  if n == 0 then return fs else return build(n - 1, { function(x) return x + n end, fs }) end
end
local function fold(fs, x) if fs == nil then return x else return fold(fs[2], fs[1](x)) end end
local function rounds(n, x) if n == 0 then return x else return rounds(n - 1, fold(build(10000, nil), x)) end end
print(rounds(300, 0))
