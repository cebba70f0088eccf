"""The dashboard: `gunicorn --threads 64 app:server`, or `python app.py`."""

from components.application import create_app, main

if __name__ == "__main__":
    main()
else:
    server = create_app().server
