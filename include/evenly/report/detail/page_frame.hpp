#pragma once

#include <string>

#include "evenly/report/detail/markup.hpp"
#include "evenly/report/report_options.hpp"

namespace evenly::detail {

/// The colours are Okabe and Ito's, and nothing is told by colour alone.
inline constexpr const char* report_style = R"(
body{font:16px/1.45 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:56rem;margin:0 auto;padding:1rem;overflow-wrap:anywhere}
h1{font-size:1.6rem;margin:.2rem 0}
h2{font-size:1.3rem;margin:1.6rem 0 .5rem;padding-top:.7rem;border-top:2px solid #1a1a1a}
h3{font-size:1rem;margin:0 0 .2rem}
.notes{white-space:pre-line}
.opening{background:#f1f6fa;border:1px solid #b3d5e8;padding:.7rem 1rem .2rem;margin:1rem 0}
.opening h2{border:0;margin:0;padding:0}
.opening p{margin:.6rem 0}
.doubts{border-left:5px solid #d55e00;padding-left:.7rem}
strong{border:2px solid #d55e00;padding:0 .3em;font-size:.85rem;white-space:nowrap}
table{border-collapse:collapse;margin:.6rem 0;font-variant-numeric:tabular-nums}
td,th{text-align:left;vertical-align:top;padding:.15rem .9rem .15rem 0;border-bottom:1px solid #ddd}
.answers td:first-child{min-width:5.6em}
.answers td:nth-child(2){min-width:7.5em}
.answers td:nth-child(3){font-size:.85rem;color:#4a4a4a;padding:.25rem 0 .15rem}
.inputs,.failures,.figures{font-size:.85rem}
.figures td,.figures th{min-width:4em;padding-right:.6rem}
.inputs td,.failures td{min-width:5.5em}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(19rem,100%),1fr));gap:0 2rem}
figure{margin:.8rem 0;min-width:0}
figure>svg{display:block;width:100%}
figcaption,.up,.across,.small{font-size:.85rem}
figcaption,.small{color:#4a4a4a;margin-top:.3rem}
.across{text-align:right}
text{font-size:11.5px;fill:#1a1a1a;stroke:#fff;stroke-width:3;paint-order:stroke}
path{fill:none}
.grid{stroke:#ddd}.rule{stroke:#1a1a1a}
.bar{fill:#0072b2;stroke:#fff;stroke-width:.6}
.band{fill:#b3d5e8}.curve{stroke:#0072b2;stroke-width:1.6}
.fan{fill:#0072b2;fill-opacity:.2}
.mean{stroke:#1a1a1a;stroke-width:1.2;stroke-dasharray:2 3}
.target{stroke:#d55e00;stroke-width:1.8;stroke-dasharray:6 3}
.line{stroke-width:2;stroke-linejoin:round}.line0{stroke:#0072b2}.line1{stroke:#e69f00;stroke-dasharray:8 3}
.line2{stroke:#009e73;stroke-dasharray:2 2}.line3{stroke:#cc79a7;stroke-dasharray:9 3 2 3}
.line4{stroke:#1a1a1a;stroke-dasharray:4 5}.line5{stroke:#56b4e9;stroke-dasharray:14 3}
.key{display:inline-block;margin-right:.7rem;color:#1a1a1a}
.mark{stroke:#1a1a1a;stroke-width:7;stroke-linecap:round}
.dot{stroke:#0072b2;stroke-width:3.2;stroke-linecap:round}
.cross{stroke:#d55e00;stroke-width:1.6}
.tornado ol{list-style:none;margin:0;padding:0;font-size:.85rem}
.tornado p{margin:.35rem 0 0}
.tornado div{display:flex;align-items:center;line-height:1.15}
.tornado svg{flex:1;min-width:0;overflow:visible}
.tornado div span{flex:0 0 8em;text-align:right;font-variant-numeric:tabular-nums}
.alone,.high{fill:#56b4e9;stroke:#0072b2}.total,.low{fill:#fff;stroke:#0072b2}.whisker{stroke:#1a1a1a;stroke-width:1.3}
th{overflow-wrap:normal}
@media (max-width:34rem){.answers{width:100%}.answers tr{display:grid;grid-template-columns:2fr 3fr;border-bottom:1px solid #ddd}
.answers td{border:0}.answers td:nth-child(3){grid-column:1/3;padding-top:0}.figures{font-size:.78rem}}
@media print{body{font-size:11pt;max-width:none;padding:0}.charts{grid-template-columns:1fr 1fr}
figure,tr,.answers{break-inside:avoid}h2,h3{break-after:avoid}}
)";

/// The whole file. The other three are HTML: the first sentences, what they rest on, and the sections.
EVENLY_LAZY std::string framed_page(const report_options& options, const std::string& opening,
                                    const std::string& runs, const std::string& sections) {
  return join(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n<meta name=\"viewport\" "
      "content=\"width=device-width,initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none';style-src "
      "'unsafe-inline'\">\n<title>",
      escaped(options.title), "</title>\n<style>", report_style, "</style></head><body><main>\n<h1>",
      escaped(options.title), "</h1>\n",
      options.notes.empty() ? "" : join("<p class=\"notes\">", escaped(options.notes), "</p>\n"),
      "<section class=\"opening\"><h2>In short</h2>\n", opening, "</section>\n<p class=\"small\">", runs,
      " Each &plusmn; is a 95% confidence interval: how far the answer may be from what endless runs would "
      "give.</p>\n",
      sections, "</main></body></html>\n");
}

}  // namespace evenly::detail
