"""Routes of page."""

from fastapi import APIRouter

router = APIRouter()
