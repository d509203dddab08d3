// What is plotted: a switch for each unknown, and a box with the whole choice, which takes formulas too.

export function render({model}) {
  const send = outbox(model), switches = element("div", {className: "switches", role: "group", ariaLabel: "Unknowns to plot"})
  const box = element("input", {type: "text", id: "box", spellcheck: false, autocapitalize: "off", maxLength: model.longest})
  box.title = "Unknowns or formulas of them, with commas between, such as u + v, u_x or integral(u)."
  let isTyping = false
  box.oninput = () => { isTyping = true }
  box.onchange = () => {
    isTyping = false
    send("of", box.value)
  }
  const follow = () => {
    const {unknowns, entries} = model.state
    if (switches.dataset.names !== unknowns.join()) {
      switches.replaceChildren(...unknowns.map((name) => element("button", {ariaLabel: `Plot ${name}`, onclick: () => send("toggle", name)}, name)))
      switches.dataset.names = unknowns.join()
    }
    for (const button of switches.children) button.ariaPressed = entries.includes(button.textContent)
    if (!isTyping) box.value = entries.join(", ")
  }
  model.on("state", follow)
  follow()
  return element("div", {className: "choice"}, element("label", {htmlFor: "box"}, "Plot"), switches, box)
}
