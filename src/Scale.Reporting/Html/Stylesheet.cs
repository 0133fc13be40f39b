namespace Scale.Reporting;

/// <summary>The report's look. Colour never carries a meaning alone.</summary>
internal static class Stylesheet
{
    public const string Text = """
        :root { color-scheme: light dark; --page: #fff; --ink: #1b2028; --soft: #59626f; --rule: #d8dde4;
          --band: #f4f6f9;
          --blue: #1c62b5; --orange: #b65200; --green: #1b7a45; --purple: #9247b0; --red: #c0262d; }
        @media screen and (prefers-color-scheme: dark) {
          :root { --page: #14171c; --ink: #e5e9ef; --soft: #a0a9b6; --rule: #39414d; --band: #1d222a;
            --blue: #74b1fa; --orange: #f5a455; --green: #5cc98c; --purple: #cf94e8; --red: #ff8085; }
        }
        * { box-sizing: border-box; }
        body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif;
          overflow-wrap: anywhere; }
        main { max-width: 64rem; margin: auto; padding: 1.5rem 1rem 3rem; }
        h1 { font: 600 1.2rem/1.35 ui-monospace, monospace; margin: 0; }
        h2 { font-size: 1.15rem; margin: 2.2rem 0 .4rem; break-after: avoid; }
        h3 { font-size: 1rem; margin: 1.8rem 0 .2rem; break-after: avoid; }
        p, ul { margin: .4rem 0; }
        ul { padding-left: 1.2rem; }
        a { color: inherit; text-decoration: none; }
        a:hover { text-decoration: underline; }
        .note, small, dt, thead, figcaption span { color: var(--soft); }
        .narrow { display: none; }
        #verdict { margin-top: 1.2rem; padding: .7rem 1rem; background: var(--band);
          border-left: 5px solid var(--tone); }
        #verdict h2 { margin: 0; color: var(--tone); }
        .fine { --tone: var(--green); }
        .approximate { --tone: var(--orange); }
        .fail { --tone: var(--red); }
        .scroll { overflow-x: auto; }
        table { border-spacing: 0; font-size: .88rem; font-variant-numeric: tabular-nums; }
        #estimates { width: 100%; }
        th, td { padding: .25rem .6rem; text-align: right; white-space: nowrap; font-weight: 400;
          background: var(--page); }
        thead th { border-bottom: 1px solid var(--rule); }
        th:first-child { position: sticky; left: 0; text-align: left; white-space: normal; }
        th[scope] { min-width: clamp(8.5rem, 22vw, 14rem); max-width: 24rem; }
        tbody tr:nth-child(even) > * { background: var(--band); }
        svg { display: block; width: 100%; overflow: visible; }
        line, polyline, path { fill: none; stroke: var(--soft); stroke-linejoin: round;
          vector-effect: non-scaling-stroke; }
        .axis { height: 22px; font-size: 11px; fill: var(--soft); }
        .intervals { margin: 1rem 0; font-size: .88rem; }
        .intervals > * { display: grid; grid-template-columns: 30% 1fr; }
        .intervals > div:nth-child(odd) { background: var(--band); }
        .intervals > div > :first-child { padding: .1rem .6rem; }
        .intervals div svg { height: 0; min-height: 100%; }
        .intervals .axis { grid-column: -2; }
        .bar { stroke: var(--blue); stroke-width: 2.5; }
        circle { stroke: var(--blue); stroke-width: 1.5; fill: var(--blue); }
        .hollow { fill: var(--page); }
        .term header .axis > line:first-child { display: none; }
        .term header .axis > line { transform: translateY(18px); }
        .intervals .thin { --blue: var(--orange); }
        .intervals .thin > :first-child::after { content: " thin"; color: var(--orange); font-size: .75rem; }
        .band > span { align-self: center; color: var(--soft); }
        .band path { stroke: var(--blue); stroke-width: 1; stroke-opacity: .5; vector-effect: none; }
        .band .thin { stroke-opacity: 1; }
        .band path:hover { stroke: var(--ink); stroke-opacity: 1; }
        .band .zero, .band .medians { stroke-opacity: 1; vector-effect: non-scaling-stroke; pointer-events: none; }
        .band .zero { stroke: var(--soft); }
        .band .medians { stroke: var(--ink); stroke-width: 2.5; stroke-linecap: round; }
        .cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(18rem, 100%), 1fr)); gap: 1rem;
          margin-top: 1rem; }
        figure { display: flex; flex-direction: column; margin: 0; padding: .7rem; border: 1px solid var(--rule);
          border-radius: 6px; break-inside: avoid; }
        figure:target { outline: 2px solid var(--blue); }
        figcaption { flex: 1; margin-bottom: .4rem; font-size: .82rem; }
        figcaption b { display: block; font-size: .92rem; }
        figcaption i { font-size: .82rem; font-weight: 400; color: var(--soft); }
        figcaption em { float: right; color: var(--orange); font-style: normal; }
        small { font-size: 11px; }
        small span { float: right; }
        .density { height: 110px; }
        .plane { height: 220px; margin-top: .6rem; font-size: 11px; fill: var(--soft); }
        .plane .grid { stroke: var(--rule); }
        .plane .bar { stroke-width: 1.5; }
        .plane .off { --blue: var(--orange); }
        .plane .off circle { fill: var(--page); }
        .checks { grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)); }
        .checks figure > svg { width: calc(100% - 3rem); margin-left: 3rem; }
        .trace { height: 56px; margin-top: .3rem; }
        .trace polyline { opacity: .7; }
        .area { fill: var(--blue); opacity: .16; stroke: none; }
        .posterior { color: var(--blue); stroke: var(--blue); stroke-width: 2; }
        .normal { color: var(--orange); stroke: var(--orange); stroke-width: 1.75; stroke-dasharray: 5 4; }
        .key { display: inline-block; width: 1.5rem; border-top: 2px solid; vertical-align: middle; }
        .key.thin { color: var(--orange); }
        .key.normal { border-top-style: dashed; }
        .island0 { stroke: var(--blue); }
        .island1 { stroke: var(--orange); }
        .island2 { stroke: var(--green); }
        .island3 { stroke: var(--purple); }
        dl { display: grid; grid-template-columns: fit-content(45%) 1fr; gap: .25rem 1.2rem; font-size: .88rem; }
        dd { margin: 0; }
        @media (max-width: 40rem) {
          h1 { font-size: 1rem; }
          th, td { padding: .25rem .4rem; }
          .narrow { display: inline; }
          .intervals > * { grid-template-columns: 1fr; }
          .intervals > div > :first-child { padding: .15rem .4rem 0; font-size: .8rem; }
          .intervals div svg { height: 16px; min-height: 0; }
        }
        """;
}
