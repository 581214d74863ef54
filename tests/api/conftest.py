from tests.support.api_fixtures import on_each_engine

api_database_url = on_each_engine()
