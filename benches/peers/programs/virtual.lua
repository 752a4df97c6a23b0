-- A field of a table is looked up at each call, and can be replaced, as a virtual entity can.
local module = { step = function(x) return x + 3 end }
local function again(n, x) if n == 0 then return x else return again(n - 1, module.step(x)) end end
print(again(20000000, 0))
