local function sum(n, total) if n == 0 then return total else return sum(n - 1, total + n) end end
print(sum(50000000, 0))
