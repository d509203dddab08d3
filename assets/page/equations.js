// The box of equations. A copy of the text lies behind it, to give it its height, to rule off each equation
// and to mark a fault where it stands.

export function render({model}) {
  const send = outbox(model), copy = element("div", {className: "copy", ariaHidden: true})
  const box = element("textarea", {id: "box", rows: 1, spellcheck: false, autocapitalize: "off", maxLength: model.longest})
  const fault = element("div", {className: "wrong", id: "fault", role: "status"}), offers = element("div", {className: "offers"})
  const line = ([written, meaning]) => element("li", {}, element("code", {}, written), " ", meaning)
  const guide = element("details", {}, element("summary", {}, "What can be written"), element("ul", {}, ...model.guide.map(line)))
  box.setAttribute("aria-describedby", "fault")
  let replaced

  const mark = () => {
    const text = box.value, [start, end] = text === model.state.text && model.state.mark || [0, 0]
    let at = 0
    copy.replaceChildren(...text.split("\n").map((line) => {
      const [from, to] = [start - at, end - at], isFaulty = end && from >= 0 && from < line.length
      at += line.length + 1
      const parts = isFaulty ? [line.slice(0, from), element("mark", {}, line.slice(from, to)), line.slice(to)] : [line || " "]
      return element("div", {}, ...parts)
    }))
  }
  const offer = (label, names) => {
    const ariaLabel = label === "all" ? "Add sliders for all" : `Add a slider for ${label}`
    const onclick = () => {
      send("offers", names.join(" "))
      if (!matchMedia("(pointer: coarse)").matches) box.focus()  // on a phone that would raise the keyboard
    }
    return element("button", {ariaLabel, onclick}, label)
  }
  const dropTyping = followTyping(box, (text) => send("equations", text))
  const follow = () => {
    const {state} = model, names = state.offers
    if (state.replaced !== replaced) {
      dropTyping()
      box.value = state.text
    }
    replaced = state.replaced
    fault.textContent = state.fault
    box.ariaInvalid = !!state.fault
    if (offers.dataset.names !== names.join()) {
      const buttons = [...names.map((name) => offer(name, [name])), ...names.length > 1 ? [offer("all", names)] : []]
      offers.replaceChildren(...names.length ? ["Add a slider:", ...buttons] : [])
      offers.dataset.names = names.join()
    }
    mark()
  }
  const invite = () => {
    guide.open = model.is_invited
    if (model.is_invited) box.isConnected ? box.focus() : requestAnimationFrame(invite)
  }
  box.addEventListener("input", mark)
  model.on("state", follow)
  model.on("is_invited", invite)
  follow()
  invite()
  const label = element("label", {htmlFor: "box"}, "Equations, one on each line")
  return element("div", {className: "equations"}, label, element("div", {className: "sheet"}, copy, box), offers, fault, guide)
}
