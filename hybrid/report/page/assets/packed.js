"use strict";
// Reads the texts that packing.py writes.

const FIGURES_IN_A_DECADE = 9000;
const LEAST_POWER = -300;

function decodedNumbers(text) {
  const numbers = [];
  let value = 0, factor = 1;
  for (let at = 0; at < text.length; at++) {
    const letter = text.charCodeAt(at) - 63;
    value += (letter % 32) * factor;
    factor *= 32;
    if (letter >= 32) continue;
    numbers.push(value);
    value = 0;
    factor = 1;
  }
  return numbers;
}

const signed = (value) => (value % 2 ? (1 - value) / 2 : value / 2);

function decodedIntegers(text) {
  let sum = 0;
  return decodedNumbers(text).map((step) => (sum += signed(step)));
}

const decodedColumns = (texts) => Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, decodedIntegers(text)]));

// Null stands for infinity, as in the rest of the page's data.
function decodedFigure(code) {
  if (code <= 0) return code ? null : 0;
  const power = Math.floor((code - 1) / FIGURES_IN_A_DECADE) + LEAST_POWER;
  return Number(`${1000 + ((code - 1) % FIGURES_IN_A_DECADE)}e${power - 3}`);
}

function* decodedPoints(text) {
  const numbers = decodedNumbers(text);
  let x = 0, y = 0;
  for (let at = 0; at < numbers.length; at += 2) {
    x += signed(Math.floor(numbers[at] / 2));
    y += signed(numbers[at + 1]);
    yield [x, y, numbers[at] % 2 === 1];
  }
}
