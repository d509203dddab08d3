// The ticks of a logarithmic axis: powers of ten, or the first finer spacing that gives three. Bokeh's own can be one.
const {start, end} = cb_data
const first = Math.floor(Math.log10(start)), count = Math.ceil(Math.log10(end)) - first + 1
if (!(count < 700)) return []
const powers = Array.from({length: count}, (_, i) => first + i).filter((k) => k % Math.ceil(count / 8) === 0)
const within = (factors) => powers.flatMap((k) => factors.map((m) => +`${m}e${k}`)).filter((at) => start <= at && at <= end)
const digits = Math.min(2 + Math.log10(end / (end - start)), 15)
const evenly = [0.1, 0.5, 0.9].map((share) => +(start + share * (end - start)).toPrecision(digits))
return [[1], [1, 3], [1, 2, 3, 5, 7]].map(within).find((ticks) => ticks.length >= 3) ?? evenly
