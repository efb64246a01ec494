// Connects the report's form to the exported predictor, which is loaded just before this.
(function () {
  "use strict";
  const predictor = globalThis.earthpressPredictor;
  const fields = [...document.querySelectorAll("#calculator input, #calculator select")];
  const outputs = [...document.querySelectorAll("#calculator output")];
  const warning = document.getElementById("calculator-warning");
  // A number field would silently drop a typed comma, and so read 2,5 as 25.
  const NUMBER = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;
  const read = (field) => (field.tagName === "SELECT" ? field.value : NUMBER.test(field.value) ? Number(field.value) : NaN);

  // Down to the second digit of the interval's half width, as in the terminal.
  function rounded(value, error) {
    const digits = error > 0 && value ? 2 + Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(error)) : 4;
    return String(Number(value.toPrecision(Math.min(Math.max(digits, 2), 12))));
  }

  function update() {
    let message = "";
    let result = null;
    const empty = predictor.inputs.filter((input, index) => Number.isNaN(read(fields[index])));
    if (empty.length) {
      message = "Give a number for " + empty.map((input) => input.name).join(", ") + ", with a point for decimals.";
    } else {
      const entries = predictor.inputs.map((input, index) => [input.name, read(fields[index])]);
      try {
        result = predictor.predict(Object.fromEntries(entries), (text) => { message = text; });
      } catch (error) {
        message = error.message;
      }
    }
    predictor.targets.forEach(({ name }, index) => {
      let remark = "";
      const [low, high] = ["_low", "_high"].map((end) => (result && result.in_range ? result[name + end] : NaN));
      const error = (high - low) / 2;
      if (result && !result.in_range) {
        remark = "extrapolated; do not rely on it";
      } else if (error >= 0) {
        remark = "95 % interval " + rounded(low, error) + " to " + rounded(high, error);
      }
      outputs[index].textContent = result ? rounded(result[name], error) : "–";
      outputs[index].nextElementSibling.textContent = remark;
    });
    warning.textContent = message;
    warning.hidden = !message;
  }

  fields.forEach((field) => field.addEventListener("input", update));
  update();
})();
