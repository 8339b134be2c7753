// Every visible piece of text on the page, with its contrast ratio and whether it fits its place.
() => {
  const paint = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  const rgba = (css) => {
    paint.clearRect(0, 0, 1, 1);
    paint.fillStyle = css;
    paint.fillRect(0, 0, 1, 1);
    const [r, g, b, a] = paint.getImageData(0, 0, 1, 1).data;
    return [r, g, b, a / 255];
  };
  const over = (top, under, opacity) =>
    under.map((value, i) => value + (top[i] - value) * top[3] * opacity);
  const luminance = (colour) => {
    const [r, g, b] = colour
      .map((value) => value / 255)
      .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  };

  const covers = (frame, box) => {
    const [x, y] = [box.left + box.width / 2, box.top + box.height / 2];
    return frame.left <= x && x <= frame.right && frame.top <= y && y <= frame.bottom;
  };

  const contrast = (element, box, style) => {
    const lineage = [];
    for (let each = element; each; each = each.parentElement) lineage.unshift(each);
    let [background, opacity] = [[255, 255, 255], 1];
    for (const each of lineage) {
      const own = getComputedStyle(each);
      opacity *= Number(own.opacity);
      // A slider's value sits above its coloured handle. What scrolls is behind all it holds.
      if (own.overflowY !== "visible" || covers(each.getBoundingClientRect(), box)) {
        background = over(rgba(own.backgroundColor), background, opacity);
      }
    }
    const drawn = element instanceof SVGElement;
    if (drawn) opacity *= Number(style.fillOpacity);
    const ink = over(rgba(drawn ? style.fill : style.color), background, opacity);
    const [dark, light] = [luminance(ink), luminance(background)].sort((a, b) => a - b);
    return (light + 0.05) / (dark + 0.05);
  };

  const clipped = (element, box) => {
    for (let each = element; each; each = each.parentElement) {
      if (getComputedStyle(each).overflowX === "visible") continue;
      const frame = each.getBoundingClientRect();
      if (box.left < frame.left - 1 || box.right > frame.right + 1) return true;
    }
    return false;
  };

  // WCAG exempts disabled controls. The rest of these are icons, or are not for the eye.
  const exempt = `:disabled, [disabled], [data-disabled], [aria-disabled=true], canvas, style,
    [data-testid=stIconMaterial], [data-testid=stAlertDynamicIcon], [translate=no], .katex-mathml,
    #js-plotly-tester`;
  const oneLine = "button, th, td, [data-testid=stWidgetLabel], [data-testid=stRadio] label";
  const found = [];
  const record = (element, text, box, style, lines, cut) => {
    const visible = element.checkVisibility({ opacityProperty: true, visibilityProperty: true });
    if (!text || !visible || element.closest(exempt) || box.width < 2) return;
    if (element.getBoundingClientRect().width < 2) return;
    found.push({
      text: text.slice(0, 60),
      contrast: contrast(element, box, style),
      size: parseFloat(style.fontSize),
      in_chart: element instanceof SVGElement,
      wraps: lines > 1 && element.closest(oneLine) !== null,
      clipped: cut || clipped(element, box),
    });
  };

  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const [node, range] = [walker.currentNode, document.createRange()];
    range.selectNodeContents(node);
    const lines = new Set([...range.getClientRects()].map((line) => Math.round(line.top))).size;
    const [element, box] = [node.parentElement, range.getBoundingClientRect()];
    record(element, node.data.trim(), box, getComputedStyle(element), lines, false);
  }
  for (const input of document.querySelectorAll("input[type=text], input[type=number]")) {
    const style = getComputedStyle(input, input.value ? null : "::placeholder");
    const cut = input.scrollWidth > input.clientWidth + 1;
    record(input, input.value || input.placeholder, input.getBoundingClientRect(), style, 1, cut);
  }
  return found;
}
