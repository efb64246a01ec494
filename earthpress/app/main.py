"""The script that Streamlit runs on every change: the frame around the pages."""

from pathlib import Path

import streamlit as st

from earthpress.app.display import guarded

PAGES = {
    "calculate": "Calculate",
    "wall": "Wall file",
    "chart": "Chart",
    "data": "Data",
    "train": "Train",
    "improve": "Retrain or shorten",
    "explain": "Explain",
    "predict": "Predict and export",
}
_WORDMARK = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="104" height="24" viewBox="0 0 104 24"><text y="18" '
    'textLength="102" font-family="sans-serif" font-size="18" font-weight="700" fill="#0072B2">'
    "earthpress</text></svg>"
)

if __name__ == "__main__":
    st.set_page_config(page_title="earthpress", layout="wide")
    st.html(Path(__file__).with_name("style.css"))
    st.logo(_WORDMARK)
    page = st.navigation(
        [st.Page(f"{name}.py", title=title) for name, title in PAGES.items()], position="top"
    )
    with guarded():
        page.run()
