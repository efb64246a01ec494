// Connects the report's form to the exported predictor, which is loaded just before this.
(function () {
  "use strict";
  const predictor = globalThis.earthpressPredictor;
  const fields = [...document.querySelectorAll("#calculator input")];
  const outputs = [...document.querySelectorAll("#calculator output")];
  const warning = document.getElementById("calculator-warning");
  const rounded = (value) => String(Number(value.toPrecision(5)));

  function update() {
    let message = "";
    let result = null;
    const empty = predictor.inputs.filter((input, index) => !Number.isFinite(fields[index].valueAsNumber));
    if (empty.length) {
      message = "Give a number for " + empty.map((input) => input.name).join(", ") + ".";
    } else {
      const entries = predictor.inputs.map((input, index) => [input.name, fields[index].valueAsNumber]);
      try {
        result = predictor.predict(Object.fromEntries(entries), (text) => { message = text; });
      } catch (error) {
        message = error.message;
      }
    }
    predictor.targets.forEach(({ name }, index) => {
      let remark = "";
      if (result && !result.in_range) {
        remark = "extrapolated; do not rely on it";
      } else if (result && name + "_low" in result) {
        remark = "95 % interval " + rounded(result[name + "_low"]) + " to " + rounded(result[name + "_high"]);
      }
      outputs[index].textContent = result ? rounded(result[name]) : "–";
      outputs[index].nextElementSibling.textContent = remark;
    });
    warning.textContent = message;
    warning.hidden = !message;
  }

  fields.forEach((field) => field.addEventListener("input", update));
  update();
})();
