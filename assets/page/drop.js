// A place to choose, drop or paste a file. The size is checked here too, since the server drops a visitor who sends too much.

const element = (name, properties) => Object.assign(document.createElement(name), properties)

export function render({model}) {
  const chooser = element("input", {type: "file", hidden: true})
  const button = element("button", {className: "drop", textContent: model.label, onclick: () => chooser.click()})

  const send = (file) => {
    if (file.size > model.most_bytes) return model.send_msg({name: file.name, size: file.size, content: ""})
    const reader = new FileReader()
    reader.onload = () => model.send_msg({name: file.name, size: file.size, content: reader.result.split(",")[1] ?? ""})
    reader.readAsDataURL(new Blob([file]))
  }
  const take = (event, transfer) => {
    const text = transfer.getData("text/plain")
    if (!text && !transfer.files.length) return
    event.preventDefault()
    send(event.type === "drop" && transfer.files[0] || (text ? new File([text], "pasted text") : transfer.files[0]))
  }
  const isShown = () => model.everywhere && button.isConnected && button.checkVisibility()
  const isInBox = (event) => event.composedPath()[0].matches?.("input[type=text], textarea")
  chooser.onchange = () => {
    if (chooser.files.length) send(chooser.files[0])
    chooser.value = ""
  }
  const stop = new AbortController(), until = {signal: stop.signal}
  const isOurs = (event) => isShown() || event.composedPath().includes(button)
  document.addEventListener("dragover", (event) => isOurs(event) && event.preventDefault(), until)
  document.addEventListener("drop", (event) => isOurs(event) && take(event, event.dataTransfer), until)
  document.addEventListener("paste", (event) => isShown() && !isInBox(event) && take(event, event.clipboardData), until)
  model.on("remove", () => stop.abort())

  const both = element("div", {})
  both.append(button, chooser)
  return both
}
