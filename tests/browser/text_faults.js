// oxlint-disable no-unused-expressions, consistent-function-scoping -- Playwright evaluates this function in the page.
// Text is measured by its own boxes. A region that scrolls sideways may hide text only on a phone.
() => {
    const faults = [], boxes = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const unseen = "script, style, caption, .skip, .masthead h1, .messages, .katex-mathml, mjx-assistive-mml, .unseen, "
        + ".ag-aria-description-container, .ag-hidden, #js-plotly-tester";
    while (walker.nextNode()) {
        const node = walker.currentNode, owner = node.parentElement, text = node.textContent.trim().slice(0, 40);
        const shown = owner.checkVisibility({opacityProperty: true, visibilityProperty: true});
        if (!text.replaceAll("\u200b", "") || !shown || owner.closest(unseen)) continue;
        const range = document.createRange();
        range.selectNodeContents(node);
        lines: for (const box of range.getClientRects()) {
            for (let frame = owner; frame; frame = frame.parentElement) {
                const {overflowX, overflowY, textOverflow} = getComputedStyle(frame), edge = frame.getBoundingClientRect();
                const beside = box.left < edge.left - 1.5 || box.right > edge.right + 1.5;
                const beyond = box.top < edge.top - 4 || box.bottom > edge.bottom + 4;
                const scrolls = /auto|scroll/.test(overflowY) && frame.scrollHeight > frame.clientHeight;
                if ((beyond && scrolls) || (beside && innerWidth < 860 && frame.closest(".table, #firms"))) continue lines;
                if (frame.matches("html, body, .ag-center-cols-viewport") && !beside) continue;
                // Text that ends in an ellipsis has two boxes: the whole, and the part shown.
                if (textOverflow === "ellipsis" && range.getClientRects().length > 1) continue lines;
                if ((beside && overflowX !== "visible") || (beyond && overflowY !== "visible")) {
                    faults.push(`cut off: ${text}`);
                    continue lines;
                }
            }
            if (!/rotate\((?!0|-?90)/.test(owner.closest("text")?.getAttribute("transform"))) boxes.push({box, text, owner});
        }
    }
    const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
    const sameLine = (a, b) => a.closest("p, text, .label") && a.closest("p, text, .label") === b.closest("p, text, .label");
    boxes.forEach((one, index) => boxes.slice(index + 1).forEach(other => {
        const meet = shared(one.box, other.box, "left", "right") > 2 && shared(one.box, other.box, "top", "bottom") > 5;
        if (meet && !sameLine(one.owner, other.owner)) faults.push(`${one.text} on ${other.text}`);
    }));
    for (const input of document.querySelectorAll("input[type=text], input:not([type])")) {
        if (input.checkVisibility() && input.value && input.scrollWidth > input.clientWidth + 1) faults.push(`cut off: ${input.value}`);
    }
    return faults;
};
