// The presets as pictures, in a modal dialog.

const element = (name, properties) => Object.assign(document.createElement(name), properties)

export function render({model}) {
  const dialog = element("dialog", {ariaLabel: "Presets"})
  const close = element("button", {className: "close", textContent: "Close", onclick: () => dialog.close()})
  const images = new Map()

  const card = ([name, title]) => {
    const choose = () => {
      dialog.close()
      model.send_msg(name)
    }
    const button = element("button", {className: "card", onclick: choose})
    images.set(name, element("img", {alt: ""}))
    button.append(images.get(name), element("span", {textContent: title}))
    return button
  }
  const section = ([heading, presets]) => {
    const group = element("section", {}), cards = element("div", {className: "cards"})
    cards.append(...presets.map(card))
    group.append(element("h2", {textContent: heading}), cards)
    return group
  }
  const groups = element("div", {className: "groups"})
  groups.append(...model.groups.map(section))
  dialog.append(close, groups)
  dialog.onclick = (event) => event.target === dialog && dialog.close()

  const paint = () => model.pictures.forEach(([name, address]) => { images.get(name).src = address })
  const open = () => {
    dialog.style.colorScheme = model.dark ? "dark" : "light"
    dialog.isConnected ? dialog.open || dialog.showModal() : requestAnimationFrame(open)
  }
  model.on("pictures", paint)
  model.on("openings", open)
  paint()
  open()
  return dialog
}
