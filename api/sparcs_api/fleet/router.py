"""The routes of systems and schedules, as one router."""

from fastapi import APIRouter

from sparcs_api.fleet import evidence_routes, history_routes, schedule_routes, system_routes

router = APIRouter()
for module in (system_routes, evidence_routes, history_routes, schedule_routes):
    router.include_router(module.router)
