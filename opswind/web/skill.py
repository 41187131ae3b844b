"""Routes of skill."""

from fastapi import APIRouter

router = APIRouter()
