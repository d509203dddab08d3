// The address follows the page, and the browser's history gets one entry for each thing that the visitor does.
// So Back and Forward undo and redo, and Ctrl-Z is Back.

const WRITE_MILLISECONDS = 150  // browsers limit how often the address may change
const SAME_GESTURE_MILLISECONDS = 1500  // keys on one control that follow each other so soon are one change
const NO_STEPS = ["theme", "time"]  // keys of a link whose change is not worth undoing

function withoutLooks(query) {
  const keys = new URLSearchParams(query)
  for (const key of NO_STEPS) keys.delete(key)
  return keys.toString()
}

function keepHistory(model) {
  const isFramed = window.parent !== window  // the history then belongs to the page around this one
  const depth = () => history.state?.depth ?? 0
  let isNewGesture = false, wasFaulty = false, timer, lastKey = {}

  const write = () => {
    timer = undefined
    // A fault leaves the address as it was. It still gets an entry, so that Back leads to the last good state.
    const isChanged = withoutLooks(model.query) !== withoutLooks(location.search)
    const isStep = isNewGesture && !isFramed && !wasFaulty && (isChanged || model.is_faulty)
    const address = location.pathname + model.query
    if (isStep) history.pushState({depth: depth() + 1}, "", address)
    else history.replaceState({depth: depth()}, "", address)
    if (isChanged || model.is_faulty) isNewGesture = false
    wasFaulty = model.is_faulty
  }
  const flush = () => {
    if (!timer) return
    clearTimeout(timer)
    write()
  }
  const begin = () => {
    flush()
    isNewGesture = true
  }
  model.on(["query", "is_faulty"], () => {
    clearTimeout(timer)
    timer = setTimeout(write, WRITE_MILLISECONDS)
  })
  window.addEventListener("popstate", () => {
    timer = clearTimeout(timer)
    isNewGesture = wasFaulty = false
    model.send_msg(location.search)
  })
  for (const act of ["pointerdown", "drop", "paste"]) window.addEventListener(act, begin, {capture: true})
  // A menu or a box may also be changed with neither key nor pointer, as by a screen reader.
  window.addEventListener("click", (click) => click.detail || begin(), {capture: true})
  window.addEventListener("keydown", (press) => {
    const target = press.composedPath()[0], key = press.key?.toLowerCase()
    const isInText = target.matches?.("textarea, input[type=text], input[type=search]")
    if ((press.ctrlKey || press.metaKey) && (key === "z" || key === "y") && !isInText && !isFramed) {
      press.preventDefault()
      flush()
      if (key === "y" || press.shiftKey) history.forward()
      else if (depth() > 0) history.back()
      return
    }
    if (target !== lastKey.target || press.timeStamp > lastKey.at + SAME_GESTURE_MILLISECONDS) begin()
    lastKey = {target, at: press.timeStamp}
  }, {capture: true})
}
